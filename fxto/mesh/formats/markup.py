"""XML files."""

import re
from xml.etree import ElementTree

from fxto.text import decode


def parse_xml(raw: bytes) -> ElementTree.Element:
    """The root element, however the text was saved and whatever encoding it claims."""
    return ElementTree.fromstring(re.sub(r"\A\s*<\?xml[^>]*>", "", decode(raw)))
