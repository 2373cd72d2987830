"""What to look at today, on simulated sites: 200 miners, of which ten have lost a quarter of their air."""

from dataclasses import replace

from agent.checks.peers import PeerRanking
from tests.support.site import as_antminer, as_whatsminer, first_snapshots, site

_MINERS, _BLOCKED, _FIRST = 200, 10, 15


def main() -> None:
    print("Simulated. Blocked miners among the first 15, of 10, after 31 s.")
    print("| replies | scatter | by peers | by temperature | by fan speed | listed: blocked, others |")
    print("|---|---|---|---|---|---|")
    for family, replies_of in (("Antminer", as_antminer), ("Whatsminer", as_whatsminer)):
        for seed, scatter in enumerate((0.03, 0.05, 0.08)):
            miners = site(_MINERS, _BLOCKED, seed, scatter)
            blocked = {miner.name for miner in miners[:_BLOCKED]}
            snapshots, ranking = first_snapshots(miners, replies_of), PeerRanking()
            for name, pair in snapshots.items():
                for snapshot in pair:
                    ranking.see(replace(snapshot, name=name), snapshot.time)
            standings = ranking.standings(60)
            # Backwards, so that a tie does not favour the blocked ones, which come first.
            last = {name: pair[-1] for name, pair in reversed(snapshots.items())}
            orders = (
                [each.device for each in standings],
                sorted(last, key=lambda name: -last[name].hottest().value),
                sorted(last, key=lambda name: -max(last[name].fans.values())),
            )
            found = " | ".join(str(len(blocked.intersection(order[:_FIRST]))) for order in orders)
            listed = {each.device for each in standings if each.listed}
            print(
                f"| {family} | {scatter:.0%} | {found} | {len(listed & blocked)}, {len(listed - blocked)} |"
            )


if __name__ == "__main__":
    main()
