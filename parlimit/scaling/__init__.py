"""Strong and weak scaling studies: a folder with a job for each rank count, and what the jobs measured.

Only `meter`, which runs inside the jobs, starts MPI. The rest must not: it starts jobs, and runs on login nodes.
"""
