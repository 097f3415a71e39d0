"""Small GTFS feeds for tests."""

import zipfile

from tests.networks import SHARED

CAIRNS = SHARED / "data" / "gtfs" / "cairns_gtfs.zip"
_DEGREES_PER_METRE = 1 / 111_195


def feed_files(stops, trips, route_types=None):
    """`stops` maps ids to metres north. A trip is "route: stop@time stop stop@time"."""
    routes = dict.fromkeys((trip.split(":")[0] for trip in trips), 3) | (route_types or {})
    files = {
        "stops.txt": ["stop_id,stop_name,stop_lat,stop_lon,parent_station"]
        + [f"{s},{s} Street,{40 + m * _DEGREES_PER_METRE:.7f},-8.5," for s, m in stops.items()],
        "routes.txt": ["route_id,route_type", *(f"{r},{kind}" for r, kind in routes.items())],
        "trips.txt": ["route_id,service_id,trip_id"],
        "stop_times.txt": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"],
    }
    for number, trip in enumerate(trips, 1):
        route, calls = trip.split(": ")
        files["trips.txt"].append(f"{route},daily,t{number}")
        for sequence, call in enumerate(calls.split(), 1):
            stop, _, time = call.partition("@")
            time += ":00" * bool(time)
            files["stop_times.txt"].append(f"t{number},{time},{time},{stop},{sequence}")
    return {name: "\n".join(lines) + "\n" for name, lines in files.items()}


def write_zip(path, files, folder=""):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(folder + name, text)
    return path
