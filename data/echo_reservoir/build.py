"""Turn the authors' practices, in figures/practices.csv, into this case's practices.csv.

README.md explains the translation. Run this file to rewrite the table beside it.
"""

from pathlib import Path

import pandas as pd

from rsra_kernel.support.spreadsheets import write_csv

HERE = Path(__file__).resolve().parent


def practice_table() -> pd.DataFrame:
    """A row for each practice, source and sub-watershed, with the most that it can remove."""
    sources = pd.read_csv(HERE / "activities.csv")[["activity", "zone", "target"]]
    published = pd.read_csv(HERE / "figures" / "practices.csv")
    rows = [
        {
            "practice": practice.practice,
            "activity": source,
            "zone": zone,
            "group": "any one",
            "cost": practice.usd_per_kg,
            "max_share": round(min(1, practice.kg_per_unit * practice[zone] / load), 10),
            "TP_removal": 1,
        }
        for _, practice in published.iterrows()
        for source, zone, load in sources.itertuples(index=False)
        if source in practice.acts_on.split()
    ]
    return pd.DataFrame(rows)


if __name__ == "__main__":
    write_csv(practice_table(), HERE / "practices.csv")
