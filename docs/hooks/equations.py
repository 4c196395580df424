r"""An MkDocs hook that typesets `$...$` and `$$...$$` as MathML, which browsers draw by themselves.

A display may hold several formulas with `\qquad` between them. On a narrow screen it breaks there
and nowhere else. `\tag{3}` gives it a number.
"""

import html
import re

from latex2mathml.converter import convert
from mkdocs.exceptions import PluginError

# What pymdownx.arithmatex leaves in a page.
INLINE = re.compile(r'<span class="arithmatex">\\\((.*?)\\\)</span>', re.S)
DISPLAY = re.compile(r'<div class="arithmatex">\\\[(.*?)\\\]</div>', re.S)
# The converter leaves no space in "log W".
FUNCTION = re.compile(r"<mi>(?:log|ln|cos|sin|exp)</mi>(?!<mo)")
TAG = re.compile(r"\\tag\{(.*?)\}")


def on_page_content(content: str, **_: object) -> str:
    content = INLINE.sub(lambda found: mathml(html.unescape(found[1]), "inline"), content)
    return DISPLAY.sub(lambda found: equation(html.unescape(found[1])), content)


def equation(latex: str) -> str:
    parts = TAG.sub("", latex).split(r"\qquad")
    formulas = "".join(f"<div>{mathml(part, 'block')}</div>" for part in parts if part.strip())
    number = "".join(f"<span>({tag})</span>" for tag in TAG.findall(latex))
    return f'<div class="equation"><div class="formulas">{formulas}</div>{number}</div>'


def mathml(latex: str, display: str) -> str:
    try:
        made = convert(latex.strip(), display=display)
    except Exception as error:  # The converter's errors have no base class of their own.
        raise PluginError(f"Cannot typeset {latex}: {error!r}") from error
    if unknown := re.search(r"\\[a-zA-Z]+", made):
        raise PluginError(f"Cannot typeset {unknown[0]} in {latex}")
    return FUNCTION.sub(r'<mrow>\g<0><mspace width="0.17em"/></mrow>', made)
