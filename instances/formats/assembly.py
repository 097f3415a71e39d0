"""From a network's tables to an instance. Each table's layout is told from its content."""

from typing import Any

from instances.formats import lists, matrices, tntp
from instances.formats.draft import Draft
from instances.formats.table import Table
from instances.network import Instance

_LINK_COLUMNS, _DEMAND_COLUMNS = ("from", "to", "time"), ("from", "to", "demand")


def assemble(
    links: Table, demand: Table, nodes: Table | None, notes: list[str], **about: Any
) -> Instance:
    """Read the tables. `about` names the instance."""
    draft = Draft(notes)
    header = nodes.find_header(lists.NODES, ("id",)) if nodes else None
    if nodes and header:
        lists.read_nodes(nodes, header, draft)
        draft.in_degrees |= _is_tntp(links)  # There, X and Y often are.
    _read_links(links, draft)
    draft.check_has_links(links)
    draft.listed_in = draft.listed_in or links.name
    if nodes and not header:
        matrices.read_points(nodes, draft)
    read_demand(demand, draft)
    draft.sources = [links.name, demand.name]
    return draft.finish(**about)


def _read_links(table: Table, draft: Draft) -> None:
    if _is_tntp(table):
        draft.in_file_order = draft.listed_in is not None
        tntp.read_net(table, draft)
    elif header := table.find_header(lists.LINKS, _LINK_COLUMNS):
        lists.read_links(table, header, draft)
    elif matrix := matrices.find_matrix(table):
        matrices.read_times(matrix, draft)
    else:
        raise table.no_header((*_LINK_COLUMNS, "or a square matrix"))


def read_demand(table: Table, draft: Draft) -> None:
    """Add the demand in a table of any layout to a draft whose stops are all listed."""
    if _is_tntp(table):
        tntp.read_trips(table, draft)
    elif header := table.find_header(lists.DEMAND, _DEMAND_COLUMNS):
        lists.read_demand(table, header, draft)
    elif matrix := matrices.find_matrix(table):
        matrices.read_trips(matrix, draft)
    else:
        raise table.no_header((*_DEMAND_COLUMNS, "or a square matrix"))


def _is_tntp(table: Table) -> bool:
    return table.name.lower().endswith(".tntp")
