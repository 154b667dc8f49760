"""What MkDocs needs beside its plugins: the README as the first page, and formulas that need no script to be shown."""

import html
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files

# Arithmatex marks each formula in this way.
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
# The pages write these relations as characters, to be readable as text. The converter would space them as letters.
_RELATIONS = str.maketrans(
    {"≠": r"\ne ", "≡": r"\equiv ", "≤": r"\le ", "≥": r"\ge ", "≈": r"\approx ", "↦": r"\mapsto "}
)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    readme = Path(config.config_file_path).with_name("README.md").read_text(encoding="utf-8")
    files.append(File.generated(config, "index.md", content=readme.replace("](docs/", "](")))
    return files


def on_page_content(content: str, **_: object) -> str:
    return _FORMULA.sub(_typeset, content)


def _typeset(formula: re.Match[str]) -> str:
    source = html.unescape(formula[2])
    mathml = convert(source.translate(_RELATIONS), display="block" if formula[1] == "div" else "inline")
    # The converter passes on a command that it does not know.
    if "\\" in mathml:
        raise PluginError(f"this formula cannot be typeset: {source}")
    return mathml
