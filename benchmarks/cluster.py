"""The speed-up of an exact front from one Dask worker process to two."""

from distributed import Client, LocalCluster

import utrp_mip as utrp
from benchmarks.common import header, parser, row


def main() -> None:
    parser(__doc__).parse_args()
    mandl, rules = utrp.read("mandl"), utrp.Rules(6, max_stops=8)
    header("workers", "points", "status", "seconds")
    for count in (1, 2):
        loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with (
            LocalCluster(n_workers=count, threads_per_worker=1, **loopback) as cluster,
            Client(cluster) as client,
        ):
            utrp.pareto(
                mandl, rules, method="exact", executor=client, time_limit=3
            )  # Loads the kernels.
            front = utrp.pareto(mandl, rules, method="exact", executor=client)
        row(count, len(front.solutions), front.status, f"{front.seconds:.1f}")


if __name__ == "__main__":
    main()
