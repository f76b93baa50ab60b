"""What a network's file proposes, such as EPANET's reservoirs, where no key says otherwise."""

from collections.abc import Collection, Mapping, Sequence

from grapopt._common.names import some
from grapopt._read.graphs import Presets
from grapopt.errors import InputError
from grapopt.systems._terminals import NodeFinder, Terminals, nodes_in_role


def preset_terminals(
    given: Mapping[str, object], presets: Presets, find: NodeFinder, where: str, remarks: list[str]
) -> dict[str, object]:
    """The keys to add to those `given`. A node that the user gave a role gets no other."""
    if "terminals" in given:
        return {}
    roles = [role for role in ("source", "sink") if given.keys() & {role, f"{role}s"}]
    if len(roles) == 2:
        return {}
    taken = {node for role in roles for node in nodes_in_role(given, role, find)}
    added: dict[str, object] = {}
    if "source" not in roles:
        if not (sources := [node for node in presets.sources if node not in taken]):
            raise InputError(f"{where}: no reservoir is there to supply the rest; give `sources`")
        added["sources"] = sources
        remarks += presets.source_notes
    if "sink" not in roles:
        if not (sinks := [node for node in presets.demand if node not in taken]):
            raise InputError(f"{where}: no junction has a demand to supply; give `sinks`")
        added["sinks"] = sinks
    return added


def preset_demand(presets: Presets, ends: Terminals) -> dict[str, float] | None:
    demand = {sink: presets.demand.get(sink, 0.0) for sink in ends.sinks}
    return demand if any(demand.values()) and not ends.are_peers else None


def names_apart(
    links: Sequence[str], nodes: Collection[str], presets: Presets, where: str, remarks: list[str]
) -> list[str]:
    """Links' names that no node has, for a format in which the two have separate ids."""
    names = [f"{presets.link_kinds[name]} {name}" if name in nodes else name for name in links]
    if changed := [repr(new) for new, old in zip(names, links, strict=True) if new != old]:
        remarks.append(
            f"{where}: a link with the id of a node is named with its kind: {some(changed)}."
        )
    return names


def preset_types(kinds: Mapping[str, str]) -> dict[str, list[str]]:
    """Such as "pipes", from each component's kind."""
    types: dict[str, list[str]] = {}
    for name, kind in kinds.items():
        types.setdefault(f"{kind}s", []).append(name)
    return types
