"""From a formula and a DataFrame to a design matrix.

R reads its own language (`with_r`). Without R, formulaic builds the terms that it is known to read
as R does, and all others are refused (`with_formulaic`). `terms` is the door to both.
"""
