//! Lending a value to an environment variable. That is sound only in a process with one thread.

fn is_alone() -> bool {
    std::fs::read_dir("/proc/self/task").is_ok_and(|threads| threads.count() == 1)
}

/// Calls `read` with the variable set. It does nothing if that has a value, or if another thread runs.
#[allow(unsafe_code)]
pub(crate) fn lend(variable: &str, value: &str, read: impl FnOnce()) {
    if std::env::var_os(variable).is_none() && is_alone() {
        // SAFETY: no other thread exists that could read the environment.
        unsafe { std::env::set_var(variable, value) };
        read();
        if is_alone() {
            // SAFETY: as above.
            unsafe { std::env::remove_var(variable) };
        }
    }
}

#[test]
fn the_environment_is_left_alone_while_another_thread_runs() {
    let second = std::thread::spawn(|| lend("DUECA_LENT", "1", || panic!("it is set")));
    second.join().unwrap();
}
