//! What `dueca doctor` says of the rights that a real-time node needs.

use crate::sandbox::{DUECA, sandbox};

#[test]
fn doctor_names_the_memlock_limit_and_the_latency_device() {
    let folder = sandbox("doctor-limits");
    // The kernel's answer: only CAP_IPC_LOCK lets a process lock more than its limit.
    let lock = "import ctypes; print(ctypes.CDLL(None).mlockall(1) == 0)";
    let script = folder.script(
        "limited",
        &format!("ulimit -l 64; python3 -c '{lock}'; exec \"$1\" doctor"),
    );
    let report = folder
        .run("sh", &format!("{script} '{DUECA}'"))
        .succeeds()
        .stdout;
    let row = |need| report.lines().find(|line| line.starts_with(need)).unwrap();
    let expected = match report.starts_with("True") {
        true => [" ok ", "CAP_IPC_LOCK"],
        false => ["fits in 64 KiB", "`<user> - memlock unlimited`"],
    };
    assert!(
        expected.iter().all(|words| row("memlock").contains(words)),
        "{report}"
    );
    assert!(row("CPU latency").contains("/dev/cpu_dma_latency"));
}
