"""The price list that the SDK's Tracker downloads."""

from __future__ import annotations

import csv
import io

from local_sim.fleet import REGIONS, Fleet

_COLUMNS = "Region Code,Product Family,PricePerUnit,Unit,DeviceName,Device Name,Version,operation"


def price_list(fleet: Fleet) -> str:
    text = io.StringIO()
    # The SDK skips five lines of preamble.
    text.write("local_sim\n" * 5 + f"Currency,{_COLUMNS}\n")
    for region in REGIONS:
        for arn, device in fleet.in_region(region).items():
            name = arn.rpartition("/")[2].replace("Ibex", "IBEX")
            tariff, in_job = device.tariff, "Braket Managed Jobs"
            if device.simulator:
                products = [
                    ("Simulator Task", device.minute_fee, "minutes", "CompleteTask"),
                    (f"{in_job} Simulator Task", device.minute_fee, "minutes", "Managed-Jobs"),
                ]
            else:
                products = [
                    ("Quantum Task", tariff.task_fee, "Task", ""),
                    ("Quantum Task-Shot", tariff.shot_fee, "Shot", ""),
                    (f"{in_job} QPU Task", tariff.task_fee, "Task", ""),
                    (f"{in_job} QPU Task Shot", tariff.shot_fee, "Shot", ""),
                ]
            csv.writer(text).writerows(
                ("USD", region, family, price, unit, name, name, name.upper(), operation)
                for family, price, unit, operation in products
            )
    return text.getvalue()
