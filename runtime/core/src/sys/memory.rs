//! Keeping a real-time node's memory in RAM, and its processors awake.
//!
//! Invariant: these calls change how memory is paged, and never its contents.

use std::fs::{self, File};
use std::io::{self, Write};

/// The bit of `CAP_IPC_LOCK`, with which no limit on locked memory holds.
const MAY_LOCK_ANY: u64 = 1 << 14;
/// How much of a priority level's stack is brought into RAM before it is needed.
const READY_STACK_BYTES: usize = 256 << 10;

/// Raises the limit on locked memory as far as it may go. Returns it, unless there is none then.
pub(crate) fn lockable_bytes() -> Option<u64> {
    let mut limit = libc::rlimit {
        rlim_cur: 0,
        rlim_max: 0,
    };
    // SAFETY: `limit` is a valid `rlimit` that outlives both calls.
    unsafe {
        if libc::getrlimit(libc::RLIMIT_MEMLOCK, &mut limit) == 0 {
            limit.rlim_cur = limit.rlim_max;
            libc::setrlimit(libc::RLIMIT_MEMLOCK, &limit);
        }
    }
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let capabilities = (status.lines())
        .find_map(|line| u64::from_str_radix(line.strip_prefix("CapEff:")?.trim(), 16).ok());
    let is_privileged = capabilities.is_some_and(|all| all & MAY_LOCK_ANY != 0);
    (limit.rlim_max != libc::RLIM_INFINITY && !is_privileged).then_some(limit.rlim_max as _)
}

/// Locks each page of the process once it is used, and the whole program at once, since a safe
/// body must not have to be read from disk when it is needed.
pub(crate) fn lock_memory() -> io::Result<()> {
    // Under a limit, locking what is mapped later would make an allocation fail at that limit.
    let future = if lockable_bytes().is_none() {
        libc::MCL_FUTURE
    } else {
        0
    };
    // SAFETY: the call takes no pointer.
    if unsafe { libc::mlockall(libc::MCL_CURRENT | libc::MCL_ONFAULT | future) } != 0 {
        return Err(io::Error::last_os_error());
    }
    let program = std::env::current_exe().unwrap_or_default();
    let program = program.to_string_lossy();
    let maps = fs::read_to_string("/proc/self/maps").unwrap_or_default();
    for (start, end) in maps
        .lines()
        .filter(|line| !program.is_empty() && line.ends_with(&*program))
        .filter_map(address_range)
    {
        // SAFETY: the kernel checks the range, and nothing is read or written through the pointer.
        unsafe { libc::mlock(std::ptr::without_provenance(start), end - start) };
    }
    Ok(())
}

fn address_range(line_of_maps: &str) -> Option<(usize, usize)> {
    let (start, end) = line_of_maps.split(' ').next()?.split_once('-')?;
    let number = |text| usize::from_str_radix(text, 16).ok();
    Some((number(start)?, number(end)?))
}

/// Uses the top of this thread's stack once, so that a later run meets no page fault there.
#[inline(never)]
pub(crate) fn touch_stack() {
    std::hint::black_box(&mut [0_u8; READY_STACK_BYTES]);
}

/// Keeps the processors out of the sleep states that take long to leave, while the file is open.
pub(crate) fn request_low_latency() -> io::Result<File> {
    let mut file = File::options().write(true).open("/dev/cpu_dma_latency")?;
    file.write_all(&0_i32.to_ne_bytes())?;
    Ok(file)
}
