"""The one loop, its record and its result. A laptop and a hybrid job both use them.

Start from `loop.execute`. `record.Record` is the run folder, `result.Result` what a run found, and
`launch` the steps before the loop that every way in shares.
"""
