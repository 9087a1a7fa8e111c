//! The rights that a node needs to keep its deadlines.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::process::Command;

/// The bit of this capability in the masks of `/proc/self/status`.
const CAP_IPC_LOCK: u32 = 14;
const LATENCY_DEVICE: &str = "/dev/cpu_dma_latency";

/// A state for the table, and the details or the remedy.
type Verdict = (&'static str, String);

/// The words after `label` on its line, in a file of `/proc`.
fn fields<'a>(text: &'a str, label: &str) -> impl Iterator<Item = &'a str> {
    let line = text.lines().find_map(|line| line.strip_prefix(label));
    line.unwrap_or_default().split_whitespace()
}

/// The highest real-time priority that this process may take. The kernel's answer decides.
fn highest_priority(limits: &str) -> u32 {
    let may = |priority: &u32| {
        Command::new("chrt")
            .args(["--fifo", &priority.to_string(), "true"])
            .output()
            .map(|output| output.status.success())
    };
    if may(&99).unwrap_or(false) {
        return 99;
    }
    let limit = fields(limits, "Max realtime priority").next();
    Some(limit.map_or(0, |limit| limit.parse().unwrap_or(99)))
        .filter(|limit| may(limit).unwrap_or(true))
        .unwrap_or(0)
}

fn priorities(limits: &str) -> Verdict {
    match highest_priority(limits) {
        0 => ("absent", "add `<user> - rtprio 99` and `<user> - nice -20` to /etc/security/limits.conf, and log in again".into()),
        limit => ("ok", format!("priorities up to {limit}")),
    }
}

/// The capability counts only in the first user namespace, which maps every user to itself.
fn has_lock_capability(status: &str, uid_map: &str) -> bool {
    let mask = fields(status, "CapEff:")
        .next()
        .and_then(|mask| u64::from_str_radix(mask, 16).ok());
    let is_first_namespace =
        uid_map.is_empty() || uid_map.split_whitespace().eq(["0", "0", "4294967295"]);
    is_first_namespace && mask.is_some_and(|mask| mask & (1 << CAP_IPC_LOCK) != 0)
}

fn memory_lock(limits: &str, has_capability: bool) -> Verdict {
    const REMEDY: &str =
        "add `<user> - memlock unlimited` to /etc/security/limits.conf, and log in again";
    // The hard limit decides, since a process may raise its soft limit that far.
    let hard = fields(limits, "Max locked memory").nth(1).unwrap_or("0");
    match hard.parse::<u64>() {
        _ if hard == "unlimited" => ("ok", "a node may lock all its memory".into()),
        _ if has_capability => (
            "ok",
            "a node may lock all its memory, by CAP_IPC_LOCK".into(),
        ),
        Ok(0) | Err(_) => (
            "absent",
            format!("a node may not lock its memory: {REMEDY}"),
        ),
        Ok(bytes) => (
            "limited",
            format!(
                "a node locks only the memory that it starts with, if that fits in {} KiB: {REMEDY}",
                bytes >> 10
            ),
        ),
    }
}

fn cpu_latency(opened: io::Result<()>) -> Verdict {
    match opened {
        Ok(()) => ("ok", format!("a node may write to {LATENCY_DEVICE}")),
        Err(cause) if cause.kind() == ErrorKind::PermissionDenied => (
            "absent",
            format!(
                "a node may not write to {LATENCY_DEVICE}: put `KERNEL==\"cpu_dma_latency\", GROUP=\"<group>\", MODE=\"0660\"` \
                 in /etc/udev/rules.d/99-dueca.rules, join that group, and restart"
            ),
        ),
        Err(cause) => ("absent", format!("cannot open {LATENCY_DEVICE}: {cause}")),
    }
}

pub(super) fn rows() -> [[String; 3]; 3] {
    let [limits, status, uid_map] = ["limits", "status", "uid_map"]
        .map(|name| fs::read_to_string(format!("/proc/self/{name}")).unwrap_or_default());
    let has_capability = has_lock_capability(&status, &uid_map);
    // Opening the device changes nothing as long as no number is written to it.
    let device = File::options().write(true).open(LATENCY_DEVICE).map(drop);
    [
        ("real time", priorities(&limits)),
        ("memlock", memory_lock(&limits, has_capability)),
        ("CPU latency", cpu_latency(device)),
    ]
    .map(|(need, (state, text))| [need.into(), state.into(), text])
}

#[test]
fn memory_may_be_locked_with_no_hard_limit_or_with_the_capability() {
    for (soft_and_hard, has_capability, state, words) in [
        ("65536 unlimited", false, "ok", "all its memory"),
        ("65536 65536", true, "ok", "CAP_IPC_LOCK"),
        ("65536 8388608", false, "limited", "fits in 8192 KiB"),
        ("0 0", false, "absent", "may not lock"),
    ] {
        let limits = format!("Max open files 1 1 files\nMax locked memory {soft_and_hard} bytes");
        let (found, text) = memory_lock(&limits, has_capability);
        assert!(found == state && text.contains(words), "{found}: {text}");
        assert_eq!(text.contains("`<user> - memlock unlimited`"), state != "ok");
    }
}

#[test]
fn the_capability_to_lock_does_not_count_in_a_user_namespace() {
    let (with, without) = ("CapEff:\t0000000000004000", "CapEff:\t000001ffffffbfff");
    assert!(has_lock_capability(with, "  0  0 4294967295\n"));
    assert!(!has_lock_capability(without, "  0  0 4294967295\n"));
    assert!(!has_lock_capability(with, "  0  1000 1\n"));
}

#[test]
fn a_udev_rule_is_advised_only_for_a_device_that_exists() {
    let verdicts = [
        Ok(()),
        Err(ErrorKind::PermissionDenied.into()),
        Err(ErrorKind::NotFound.into()),
    ]
    .map(cpu_latency);
    assert_eq!(
        verdicts.map(|(state, text)| (state, text.contains("udev"))),
        [("ok", false), ("absent", true), ("absent", false)]
    );
}
