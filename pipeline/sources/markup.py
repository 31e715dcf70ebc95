"""XML in any encoding, without namespaces. Nothing that a document points to is ever opened."""

import re
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from pipeline.errors import InputError
from pipeline.files import is_encoding
from pipeline.sources.reading import Reading


def xml_text(data: bytes, path: Path, reading: Reading, remarks: list[str]) -> str:
    """The decoded document, less its declaration, whose encoding no longer holds."""
    match = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", data)
    declared = match[1].decode() if match else None
    if declared and (not is_encoding(declared) or declared.lower().startswith("utf")):
        declared = None
    text = re.sub(r"\A(\s*)<\?xml\s[^>]*>", r"\1", reading.text(data, path, remarks, declared), count=1)
    if "<!ENTITY" in text:
        raise InputError(f"{path}: defines XML entities, which are not read; save it without its DOCTYPE")
    return text.rstrip("\x1a\0")


def parse_xml(text: str, path: Path) -> Element:
    try:
        root = ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{path}: not valid XML: {error}") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        if any("}" in key for key in element.attrib):
            element.attrib = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
    return root


def text_of(element: Element | None) -> str:
    return "" if element is None else (element.text or "").strip()
