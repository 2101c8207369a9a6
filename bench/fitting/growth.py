"""The time and the memory of fitting as the table grows."""

from fitting.runs import fit, sampled_table
from harness.ratio_table import Ratio, RatioTable
from harness.setup import MIB, Setup


def growth(setup: Setup) -> None:
    """Fitting ten times the rows."""
    labels = ("structure", "rows", "s", "MiB", "ten times the rows, s", "MiB")
    table = RatioTable("fit-growth", labels, (Ratio("times as long", most=11), Ratio("times the memory", most=1.05)))
    rows = 50_000
    given = ("--structure", setup.data.network("alarm"))
    for gaps, jobs in (
        (0, {"given": given, "tree": ("--structure", "tree"), "search": ("--structure", "search")}),
        (0.1, {"given, 3 rounds of EM": (*given, "--max-rounds", 3, "--tolerance", 0)}),
    ):
        tables = [sampled_table(setup, "alarm", count, gaps) for count in (rows, 10 * rows)]
        for name, options in jobs.items():
            with table.row(name):
                few, many = (fit(setup, cases, *options) for cases in tables)
                figures = (name, rows, few.seconds, few.resident_bytes / MIB, many.seconds, many.resident_bytes / MIB)
                table.add(figures, many.seconds / few.seconds, many.resident_bytes / few.resident_bytes)
    table.report(setup.out)
