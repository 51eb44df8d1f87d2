import json

import pytest

from feeds.recording import load_recording
from instances.lookup import is_instance_file
from instances.model import InputError

JOBS = [{"id": n, "location": [n, 2]} for n in range(900)]
VANS = [{"id": 1, "start": [0, 0]}]
FOREIGN = {
    "VROOM's JSON": json.dumps({"vehicles": VANS, "jobs": JOBS[:1]}),
    "in VROOM's JSON": json.dumps({"shipments": JOBS, "vehicles": VANS}, indent=2),
    "Cordeau's format": "2 4 2 2\n0 80\n0 80\n1 37 52 0 7 1 4 1 2\n2 49 49 0 30 1 4 1 2\n",
    "dial-a-ride": "2 4 480 3 30\n0 0.0 0.0 0 0 0 1440\n1 -1.1 5.1 3 1 0 1440\n",
    "travelling salesman": "NAME: t\nTYPE: TSP\nDIMENSION: 2\nNODE_COORD_SECTION\n1 0 0\n2 1 1\n",
    "a tour": "NAME : t\nTYPE : TOUR\nDIMENSION : 2\nTOUR_SECTION\n1\n2\n-1\n",
    "a solution": "Route #1: 2 1\nCost 12\n",
    "Sartori and Buriol": "NAME: n\nTYPE: PDPTW\nSIZE: 3\nROUTE-TIME: 240\nNODES\n",
    "VRP-REP": '<?xml version="1.0"?>\n<instance>\n<info/>\n</instance>\n',
}


@pytest.mark.parametrize("kind", FOREIGN)
def test_a_file_of_another_kind_is_refused_by_name(tmp_path, kind):
    (path := tmp_path / "problem").write_text(FOREIGN[kind])
    with pytest.raises(InputError, match=f"problem:1: this is .*{kind}.*, which is not read"):
        load_recording(path)


@pytest.mark.parametrize(
    "text",
    [
        "Route 1: Monday\nid,x,y\nA,1,2\n",
        "Type: Tour\nid,x,y\nA,1,2\n",
        json.dumps({"jobs": JOBS[:2]}),
        '{"x":1,"y":2,"jobs":[{"a":1}],"vehicles":[]}\n{"x":3,"y":4}\n',
    ],
)
def test_orders_that_only_resemble_one_are_left_to_the_feeds(tmp_path, text):
    (path := tmp_path / "orders").write_text(text)
    assert not is_instance_file(path)
