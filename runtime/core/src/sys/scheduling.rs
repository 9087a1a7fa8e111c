//! Scheduling classes. The calls take plain values, and affect only the calling thread.

use std::io;

/// How the kernel schedules a priority level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheduling {
    /// Time-shared, with a nice value from -20 to 20.
    Nice(i32),
    /// Real-time and round-robin, with a priority from 1 to 99.
    RoundRobin(i32),
    /// Real-time and first in, first out, with a priority from 1 to 99.
    Fifo(i32),
}

impl Scheduling {
    pub(crate) fn is_real_time(self) -> bool {
        !matches!(self, Self::Nice(_))
    }
}

pub(crate) fn schedule_this_thread(scheduling: Scheduling) -> io::Result<()> {
    // By default the kernel may end a normal thread's sleep 50 µs late, to save power.
    // SAFETY: this operation takes a number and no pointer.
    unsafe { libc::prctl(libc::PR_SET_TIMERSLACK, 1 as libc::c_ulong) };
    let (policy, priority) = match scheduling {
        Scheduling::Nice(0) => return Ok(()),
        Scheduling::Nice(nice) => {
            // SAFETY: the call takes no pointer. On Linux, id 0 is the calling thread.
            let failed = unsafe { libc::setpriority(libc::PRIO_PROCESS, 0, nice) } != 0;
            return if failed {
                Err(io::Error::last_os_error())
            } else {
                Ok(())
            };
        }
        Scheduling::RoundRobin(priority) => (libc::SCHED_RR, priority),
        Scheduling::Fifo(priority) => (libc::SCHED_FIFO, priority),
    };
    // SAFETY: all zeros is a valid `sched_param`, and it outlives the call that reads it.
    let code = unsafe {
        let mut parameters: libc::sched_param = std::mem::zeroed();
        parameters.sched_priority = priority;
        libc::pthread_setschedparam(libc::pthread_self(), policy, &parameters)
    };
    if code == 0 {
        Ok(())
    } else {
        Err(io::Error::from_raw_os_error(code))
    }
}
