//! Scheduling classes. The calls take plain values, and affect only the calling thread.

use std::io;

use crate::node::Scheduling;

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
