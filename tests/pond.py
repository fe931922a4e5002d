"""A cost study small enough for a pencil."""

from functools import cache

from small import tables

import rsra_kernel as rk


@cache
def pond(**changes):
    """100 ha of crops discharge 100 kg in a dry year and 300 in a wet one, and a works 100 kg.

    Today's mean load is 300 kg, so a cut of 10% allows 270, and the wet year must lose 130. A
    buffer takes 1.5 kg off it for $10 a hectare. The upgrade takes 80 kg for $500, and is built
    whole. With it, 33⅓ ha are buffered, for $833.33 in all. Without, it would cost $866.67.
    """
    texts = {
        "activities": "activity zone unit target\n crops A ha 100\n works A works 1",
        "discharge": "activity pollutant load\n crops TP 200\n works TP 100",
        "loading": "sector scenario factor\n crops dry 0.5\n crops wet 1.5",
        "allowances": "pollutant cut\n TP 0.1",
        "practices": """
            practice activity cost TP_removal whole
            buffer crops 10 0.5 no
            upgrade works 500 0.8 yes""",
    }
    return rk.make_case(tables(**texts | changes), currency="USD", units={"TP": "kg"})


def retiring():
    """Crops that earn [8, 12] a hectare may shrink, and there are no practices.

    The wet year's 130 kg are 43⅓ of today's 100 ha, which costs [346.67, 520].
    """
    return pond(
        activities="""
            activity zone unit target_low target_high today benefit_low benefit_high
            crops A ha 0 100 100 8 12
            works A works 1 1 - 0 0""",
        practices="practice activity cost",
    )
