//! Zenoh's threads. It takes their number from the environment, and from nowhere else.

const VARIABLE: &str = "ZENOH_RUNTIME";
/// In a pool of its own, the thread that sees a socket become ready has to wake another to read it.
/// And Zenoh's TLS link loses messages if one thread writes it while another reads it.
const ONE_THREAD: &str = "(rx: (worker_threads: 1), app: (handover: rx), acc: (handover: rx), \
                          tx: (handover: rx), net: (handover: rx))";

/// Call it first in `main`. It does nothing once there is a second thread.
#[allow(unsafe_code)]
pub fn prepare() {
    let is_alone = std::fs::read_dir("/proc/self/task").is_ok_and(|threads| threads.count() == 1);
    if is_alone {
        // SAFETY: no other thread exists that could read the environment.
        unsafe { std::env::set_var(VARIABLE, ONE_THREAD) };
    }
}

#[test]
fn the_environment_is_left_alone_while_another_thread_runs() {
    let before = std::env::var_os(VARIABLE);
    std::thread::spawn(prepare).join().unwrap();
    assert_eq!(std::env::var_os(VARIABLE), before);
}
