"""`python -m raingen_r` is the `raingen` command."""

from raingen_r.cli import main

if __name__ == "__main__":
    main()
