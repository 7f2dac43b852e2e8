"""Runs as Amazon Braket hybrid jobs.

On the user's machine, `submit.submit` starts a job, and `job.Job` follows, cancels, resumes and
fetches it. Inside the job, `container.Container` serves the entry script. `layout` is what the two
sides agree on.
"""
