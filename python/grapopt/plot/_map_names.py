"""What is written on a map, such that each row of a bill of materials can be found on it."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from grapopt.plot._contents import Content
from grapopt.plot._drawing import GREY, INK, short_names, shortened
from grapopt.plot._map_labels import Label, Labeller
from grapopt.plot._map_looks import Look, Looks
from grapopt.plot._map_places import MAX_NAMED_NODES
from grapopt.plot._map_routes import along
from grapopt.systems import Network
from grapopt.systems._links import Link

MAX_TOLD_ROLES = 4
"""Up to this many terminals of a kind say what they are, and more have an entry in the legend."""

_MAX_NAMED_TERMINALS = 24
"""Of a kind, in a network too large to name every node."""
_MAX_LINK_LABELS = 150
_FEW_LINKS = 24
_SEATS = np.array([0.5, 0.4, 0.6, 0.3, 0.7])


class Names:
    """Terminals come first, then the other nodes, then the links."""

    def __init__(
        self, network: Network, contents: Mapping[str, Content], labeller: Labeller
    ) -> None:
        self._network, self._contents, self._labeller = network, contents, labeller
        self._size = 9.0 if len(network.nodes) <= 60 else 8.5
        self.nodes: set[str] = set()
        """Those that are named."""
        self.has_ids = False
        self.new_links = 0
        """How many are bought and have their names written."""
        self.lost_links = 0
        """How many are bought, and can be found neither by a label nor by their ends."""

    def name_nodes(self, at: Any, radii: Any, looks: list[Look]) -> None:
        network = self._network
        roles = network._ends.roles()
        is_small = len(network.nodes) <= MAX_NAMED_NODES
        told = {n: role for role, nodes in roles.items() for n in nodes[: MAX_TOLD_ROLES + 1]}
        told = {n: role for n, role in told.items() if len(roles[role]) <= MAX_TOLD_ROLES}
        marked = [
            n for nodes in roles.values() if len(nodes) <= _MAX_NAMED_TERMINALS for n in nodes
        ]
        new = [n for n, look in zip(network.nodes, looks, strict=True) if look.is_new]
        rest = new if len(new) <= MAX_NAMED_NODES else []
        if is_small:
            # The most crowded have the fewest choices.
            crowds = (np.linalg.norm(at[:, None] - at, axis=2) < 45).sum(axis=1)
            rest = [network.nodes[i] for i in np.argsort(-crowds, kind="stable")]
        # The bill of materials knows a node by its id, also within the name of a link.
        needs_ids = bool(new) or any(self._is_new(k) and _follows(k) for k in network.links)
        uses = Counter(network._captions.values())
        named = {node: network._captions.get(node, node) for node in (*marked, *rest)}
        short = short_names([*named, *named.values()])
        for node, caption in named.items():
            text = short[caption]
            if node in network._captions and (needs_ids or uses[caption] > 1):
                text, self.has_ids = f"{text} [{short[node]}]", True
            text += f"\n({told[node]})" if node in told else ""
            number = network._node_numbers[node]
            label = Label(text, self._size, at[[number]], radii[number], node in marked)
            label.colour = GREY if looks[number].state == "left out" else INK
            if self._labeller.add(label):
                self.nodes.add(node)
        self._labeller.settle()

    def name_links(self, lines: list[Any], looks: list[Look], scheme: Looks) -> None:
        links = self._network.links
        if self._network.fails == "nodes":
            return
        are_few = len(links) <= _FEW_LINKS
        wanted = [at for at, look in enumerate(looks) if look.is_new]
        has_room = len(wanted) <= _MAX_LINK_LABELS
        unsaid = {at for at in wanted if not scheme.says_all(self._contents[links[at].name])}
        detailed = set(wanted) if are_few else unsaid if len(unsaid) <= _FEW_LINKS else set()
        wanted += [at for at, look in enumerate(looks) if not look.is_new] if are_few else []
        twins = Counter(frozenset((k.tail, k.head)) for k in links) if wanted else Counter()
        short = short_names(links[at].name for at in wanted)
        for at in wanted:
            link, look = links[at], looks[at]
            is_plain = _follows(link) and self.nodes >= {link.tail, link.head}
            is_plain &= link.directed or twins[frozenset((link.tail, link.head))] == 1
            name = "" if is_plain else short[link.name]
            texts = [name]
            if at in detailed and len(parts := self._contents[link.name].parts) <= 3:
                texts.insert(0, "\n".join(filter(None, [name, *map(shortened, parts)])))
            radius = look.girth / 2
            colour = look.colour if look.is_new else GREY
            labels = (
                Label(text, self._size - 1, along(lines[at], _SEATS), radius, False, at, colour)
                for text in filter(None, texts)
            )
            is_written = has_room and any(map(self._labeller.add, labels))
            if look.is_new and not is_plain:
                self.new_links += is_written
                self.lost_links += not is_written
        self._labeller.settle()

    def _is_new(self, link: Link) -> bool:
        return link.name in self._contents and self._contents[link.name].count > 0


def _follows(link: Link) -> bool:
    """Whether a link's name is its two ends, with some sign between them."""
    orders = [(link.tail, link.head), (link.head, link.tail)][: 1 if link.directed else 2]
    return any(
        link.name.startswith(first)
        and link.name.endswith(second)
        and re.fullmatch(r"[\W_]+| to ", link.name[len(first) : -len(second)])
        for first, second in orders
    )
