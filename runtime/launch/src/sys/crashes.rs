//! Naming the C++ code in which the process crashes. The handlers make only async-signal-safe calls.

use std::sync::OnceLock;

use dueca::host::Extension;

use super::signals::linger;

const SIGNALS: [(libc::c_int, &str); 5] = [
    (libc::SIGSEGV, "a segmentation fault"),
    (libc::SIGBUS, "a bus error"),
    (libc::SIGFPE, "an arithmetic error"),
    (libc::SIGILL, "an illegal instruction"),
    (libc::SIGABRT, "an abort"),
];

static EXTENSION: OnceLock<&'static dyn Extension> = OnceLock::new();
/// What each of the signals did before, such as a sanitizer's report.
static EARLIER: OnceLock<[libc::sigaction; SIGNALS.len()]> = OnceLock::new();

fn write(text: &str) {
    // SAFETY: the pointer and the length are those of `text`, and `write` is async-signal-safe.
    unsafe { libc::write(libc::STDERR_FILENO, text.as_ptr().cast(), text.len()) };
}

/// Says what has crashed, if this thread was running the code of a module.
pub(super) fn tell(signal: libc::c_int) {
    let cause = SIGNALS.iter().find(|(known, _)| *known == signal);
    if let (Some(extension), Some((_, cause))) = (EXTENSION.get(), cause) {
        extension.name_running_code(&mut |name| {
            let remedy =
                "; the node ends\n  = help: build with `--debug`, and run the node in a debugger\n";
            for text in ["error: ", name, " has crashed with ", cause, remedy] {
                write(text);
            }
        });
    }
}

extern "C" fn crash(signal: libc::c_int, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
    tell(signal);
    // The other levels still run, so they get the emergency stop and the time for their safe bodies.
    linger();
    let at = SIGNALS.iter().position(|(known, _)| *known == signal);
    let Some(earlier) = EARLIER.get().zip(at).map(|(all, at)| &all[at]) else {
        return;
    };
    // SAFETY: `earlier` came from `sigaction`, the system gives a valid `info`, and the calls are
    // async-signal-safe. After a true fault, the instruction runs again and meets that action.
    unsafe {
        libc::sigaction(signal, earlier, std::ptr::null_mut());
        if (*info).si_code <= 0 {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }
}

/// Makes a crash name the module and the activity that were running.
pub(crate) fn name_crashes(extension: &'static dyn Extension) {
    EXTENSION.get_or_init(|| extension);
    EARLIER.get_or_init(|| {
        // SAFETY: zeroes are a valid `sigaction`, and `crash` has the signature that `SA_SIGINFO`
        // asks for. It runs on the thread's spare stack, so that an overflow is named too.
        SIGNALS.map(|(signal, _)| unsafe {
            let [mut own, mut earlier]: [libc::sigaction; 2] = std::mem::zeroed();
            own.sa_sigaction = crash as *const () as libc::sighandler_t;
            own.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
            libc::sigaction(signal, &own, &mut earlier);
            earlier
        })
    });
}
