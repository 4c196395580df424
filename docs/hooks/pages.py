"""MkDocs hooks for the site's pages that are made from other things.

These are the README, the commands' help, and the notebooks with their results.
"""

import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

import nbformat
import typer
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files
from nbclient import NotebookClient
from nbconvert import MarkdownExporter

from raingen_r.cli.app import app

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted(
    (ROOT / "notebooks").glob("*.ipynb"), key=lambda path: (path.stem != "quick-start", path.stem)
)
# What the README links to, outside the docs.
BESIDE_THE_README = ("LICENSE", "CITATION.cff")


def on_config(config: MkDocsConfig) -> None:
    section = next(entry for entry in config.nav or () if "Notebooks" in entry)
    section["Notebooks"] = [f"notebooks/{path.stem}.md" for path in NOTEBOOKS]


def executed(config: MkDocsConfig) -> list[Path]:
    wanted = config.extra["execute_notebooks"]
    paths = [path for path in NOTEBOOKS if wanted in (True, path.stem)]
    if wanted and not paths:
        raise PluginError(f"NOTEBOOKS is true, false or a notebook's name, and not {wanted}.")
    return paths


def on_files(files: Files, config: MkDocsConfig) -> None:
    made: dict[str, str | bytes] = {
        **{
            page: (ROOT / name).read_text(encoding="utf-8").replace("](docs/", "](")
            for page, name in [("index.md", "README.md"), ("CHANGELOG.md", "CHANGELOG.md")]
        },
        "reference/commands.md": "\n\n".join(commands_page()),
        **{name: (ROOT / name).read_bytes() for name in BESIDE_THE_README},
    }
    for path in NOTEBOOKS:
        made |= notebook_files(path, execute=path in executed(config))
    for name, content in made.items():
        files.append(File.generated(config, name, content=content))


def on_page_markdown(markdown: str, **_: object) -> str:
    """In the repository a link to a notebook leaves the docs. In the site it does not."""
    return re.sub(r"\]\(((?:\.\./)*?)(?:\.\./)?(notebooks/[\w-]+)\.ipynb", r"](\1\2.md", markdown)


def on_post_build(config: MkDocsConfig) -> None:
    """Fail unless each executed notebook's page shows every figure that the notebook drew."""
    folder = Path(config.site_dir, "notebooks")
    for path in executed(config):
        page = folder / path.stem / "index.html"
        text = page.read_text(encoding="utf-8")
        sources = re.findall(r'<img [^>]*src="([^"]+)"', text)
        shown = {(page.parent / source).resolve() for source in sources}
        drawn = {file.resolve() for file in folder.glob(f"{path.stem}_*")}
        # A figure that the kernel could not draw leaves only its repr.
        if not drawn or not drawn <= shown or "&lt;Figure size" in text:
            raise PluginError(f"The page of {path.name} lacks figures.")


def commands_page() -> Iterator[str]:
    yield "# Commands\n\nThis is what `raingen COMMAND --help` prints."
    group = typer.main.get_command(app)
    parent = group.make_context("raingen", [], resilient_parsing=True)
    for name, command in group.commands.items():
        context = command.make_context(name, [], parent, resilient_parsing=True, terminal_width=88)
        yield f"## raingen {name}\n\n```text\n{command.get_help(context)}\n```"


def notebook_files(path: Path, *, execute: bool) -> dict[str, str | bytes]:
    """Its page and its figures. It runs in an empty folder."""
    notebook = nbformat.read(path, as_version=4)
    if execute:
        with tempfile.TemporaryDirectory() as folder:
            NotebookClient(notebook, timeout=900, startup_timeout=300).execute(cwd=folder)
    for cell in notebook.cells:
        # Progress bars and warnings show the paths of the machine that built the site.
        if "outputs" in cell:
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    text, resources = MarkdownExporter().from_notebook_node(notebook, {"unique_key": path.stem})
    text = re.sub(r"\]\(([\w-]+)\.ipynb", r"](\1.md", text.replace("](../docs/", "](../"))
    pictures = {f"notebooks/{name}": picture for name, picture in resources["outputs"].items()}
    return {f"notebooks/{path.stem}.md": text, **pictures}
