"""With this folder on PYTHONPATH, Python lacks what it lacks on Windows, in child processes too."""

# The standard library's own branches for POSIX load first. Windows has others in their place.
import asyncio  # noqa: F401
import multiprocessing.context
import multiprocessing.popen_spawn_posix
import multiprocessing.resource_tracker
import os
import signal
import sys
import warnings

for name in "fcntl grp pty pwd readline resource syslog termios tty uvloop".split():  # noqa: SIM905
    sys.modules[name] = None

LACKING = {
    os: "fork forkpty register_at_fork getuid geteuid getgid getegid getpgid setsid killpg chown "
    "fchown fchmod mkfifo nice wait wait3 wait4 getloadavg sched_getaffinity statvfs sysconf "
    "pathconf lockf pread fdatasync O_DIRECTORY O_NOFOLLOW O_NONBLOCK",
    signal: "SIGALRM SIGCHLD SIGHUP SIGKILL SIGPIPE SIGQUIT SIGUSR1 SIGUSR2 SIGWINCH alarm "
    "setitimer",
}
for module, names in LACKING.items():
    for name in names.split():
        vars(module).pop(name, None)
for name in ("fork", "forkserver"):
    del multiprocessing.context._concrete_contexts[name]
multiprocessing.set_start_method("spawn")

# There, a text file that is opened with no encoding is in the computer's code page.
warnings.filterwarnings("ignore", category=EncodingWarning)
warnings.filterwarnings("error", category=EncodingWarning, module=r"tite\b")
