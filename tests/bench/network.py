"""The rows for a daemon on its own clock: how many OSC messages it takes, how fast it answers, and its cost when idle."""
import statistics
import time

from daemon import Daemon, counted, message
from players import Belfry

MOVES = [message("/pool/p/pan", k / 100) for k in range(100)]
IDLE_SECONDS, FLOOD = 3, 100_000


def start(belfry: Belfry) -> Daemon:
    daemon = Daemon(belfry.folder, build=belfry.programs)
    daemon.osc().run("/pools/add", "p", "handbell")
    return daemon


def metric(daemon: Daemon, name: str) -> float:
    lines = daemon.get("/metrics")[2].decode().splitlines()
    return next(float(line.split()[1]) for line in lines if line.startswith(name + " "))


def idle(belfry: Belfry) -> str:
    with start(belfry) as daemon:
        before = metric(daemon, "process_cpu_seconds_total")
        time.sleep(IDLE_SECONDS)
        share = (metric(daemon, "process_cpu_seconds_total") - before) / IDLE_SECONDS
        return f"{share:.1%} of a core and {daemon.resident_bytes() / 1e6:.0f} MB"


def query(belfry: Belfry) -> str:
    with start(belfry) as daemon:
        osc, times = daemon.osc("udp"), []
        for _ in range(1000):
            began = time.perf_counter()
            osc.ask("/speakers/get")
            times.append(time.perf_counter() - began)
    return f"{statistics.median(times) * 1e6:.0f} µs"


def send_moves(daemon: Daemon, transport: str, rate: float) -> tuple[float, float]:
    """Sends at `rate` a second, or as fast as they are taken if that is 0. Gives the seconds, and how many were lost."""
    osc, control = daemon.osc(transport), daemon.osc()
    packets = MOVES if transport == "udp" else [b"".join(map(counted, MOVES))]
    before = metric(daemon, "belfry_commands_total")
    began = time.perf_counter()
    for sent in range(0, FLOOD, len(MOVES)):
        if rate:
            time.sleep(max(0, began + sent / rate - time.perf_counter()))
        for packet in packets:
            osc.socket.sendall(packet)
    if transport == "udp":
        time.sleep(0.2)  # a /sync of its own could be lost as well
    (control if transport == "udp" else osc).sync()
    return time.perf_counter() - began, FLOOD + 1 - (metric(daemon, "belfry_commands_total") - before)


def flood(belfry: Belfry) -> str:
    with start(belfry) as daemon:
        tcp, udp = (send_moves(daemon, transport, 50_000)[1] for transport in ("tcp", "udp"))
        seconds = send_moves(daemon, "tcp", 0)[0]
    return f"{tcp:,.0f} lost on TCP and {udp:,.0f} on UDP; unpaced, TCP takes {round(FLOOD / seconds, -3):,.0f} a second"
