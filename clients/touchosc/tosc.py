"""As much of TouchOSC's file format as the layout needs: one zlib stream of XML."""
import uuid
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring


class Frame(NamedTuple):
    """Measured from the top left of the parent."""
    x: int
    y: int
    w: int
    h: int


class Color(NamedTuple):
    r: float
    g: float
    b: float
    a: float = 1


@dataclass
class Send:
    """On each change: the address, the control's value scaled to low..high, and then `words`."""
    address: str
    low: float = 0
    high: float = 1
    words: Sequence[str] = ()


Property = bool | int | float | str | Frame | Color
TYPE_LETTERS = {bool: "b", int: "i", float: "f", str: "s", Frame: "r", Color: "c"}


@dataclass
class Node:
    kind: str
    name: str
    frame: Frame
    color: Color
    properties: dict[str, Property] = field(default_factory=dict)
    values: dict[str, str] = field(default_factory=dict)
    send: Send | None = None
    children: Sequence["Node"] = ()


def add_fields(parent: Element, **fields: object) -> None:
    for tag, value in fields.items():
        SubElement(parent, tag).text = str(int(value) if isinstance(value, bool) else value)


def add_property(parent: Element, key: str, value: Property) -> None:
    element = SubElement(parent, "property", type=TYPE_LETTERS[type(value)])
    add_fields(element, key=key)
    if isinstance(value, (Frame, Color)):
        add_fields(SubElement(element, "value"), **value._asdict())
    else:
        add_fields(element, value=value)


def add_partial(parent: Element, kind: str, conversion: str, value: str,
                low: float = 0, high: float = 1) -> None:
    add_fields(SubElement(parent, "partial"), type=kind, conversion=conversion, value=value,
               scaleMin=low, scaleMax=high)


def add_message(parent: Element, send: Send) -> None:
    osc = SubElement(parent, "osc")
    add_fields(osc, enabled=True, send=True, receive=False, feedback=False, connections="11111")
    add_fields(SubElement(SubElement(osc, "triggers"), "trigger"), var="x", condition="ANY")
    add_partial(SubElement(osc, "path"), "CONSTANT", "STRING", send.address)
    arguments = SubElement(osc, "arguments")
    add_partial(arguments, "VALUE", "FLOAT", "x", send.low, send.high)
    for word in send.words:
        add_partial(arguments, "CONSTANT", "STRING", word)


def add_node(parent: Element, node: Node, parent_id: uuid.UUID) -> None:
    own_id = uuid.uuid5(parent_id, f"{node.kind} {node.name}")  # the same on every run
    element = SubElement(parent, "node", ID=str(own_id), type=node.kind)
    settings: dict[str, Property] = {
        "name": node.name, "frame": node.frame, "color": node.color, "background": True,
        "cornerRadius": 6.0, "grabFocus": False, "interactive": False, "locked": False,
        "orientation": 0, "outline": False, "outlineStyle": 0, "pointerPriority": 0, "shape": 1,
        "visible": True, **node.properties}
    properties = SubElement(element, "properties")
    for key in sorted(settings):
        add_property(properties, key, settings[key])
    values = SubElement(element, "values")
    for key, default in sorted({"touch": "false", **node.values}.items()):
        add_fields(SubElement(values, "value"), key=key, locked=False,
                   lockedDefaultCurrent=key == "text", default=default, defaultPull=0)
    if node.send:
        add_message(SubElement(element, "messages"), node.send)
    if node.children:
        children = SubElement(element, "children")
        for child in node.children:
            add_node(children, child, own_id)


def encode(root: Node) -> bytes:
    document = Element("lexml", version="3")
    add_node(document, root, uuid.UUID(int=0))
    return zlib.compress(tostring(document, encoding="UTF-8", xml_declaration=True), 9)
