"""Looking at processes, any of which may end, or be a zombie, between two questions."""

import psutil


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def are_gone(processes):
    return not any(map(is_alive, processes))


def arguments(process):
    """None for a process that has ended."""
    try:
        return process.cmdline()
    except psutil.NoSuchProcess:  # of which `ZombieProcess` is a kind
        return []


def lean_servers(pid):
    children = psutil.Process(pid).children(recursive=True)
    return [child for child in children if "--worker" in arguments(child)]
