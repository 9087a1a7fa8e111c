//! A process in the background, whose output can be waited for.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::sandbox::Outcome;

/// Polls until `find` has something. Only a test that has failed waits for long.
#[track_caller]
pub(crate) fn eventually<T>(
    mut find: impl FnMut() -> Option<T>,
    context: impl Fn() -> String,
) -> T {
    let deadline = Instant::now() + Duration::from_secs(60);
    loop {
        if let Some(found) = find() {
            return found;
        }
        assert!(Instant::now() < deadline, "{}", context());
        thread::sleep(Duration::from_millis(10));
    }
}

pub(crate) fn signal(process: u32, name: &str) {
    let kill = format!("kill -{name} {process}");
    Outcome::of(Command::new("sh").args(["-c", &kill])).succeeds();
}

struct Pipe(Arc<Mutex<String>>, JoinHandle<()>);

impl Pipe {
    fn new(pipe: impl Read + Send + 'static) -> Self {
        let text = Arc::new(Mutex::new(String::new()));
        let own = text.clone();
        let lines = BufReader::new(pipe).lines().map_while(Result::ok);
        Self(
            text,
            thread::spawn(move || lines.for_each(|line| *own.lock().unwrap() += &(line + "\n"))),
        )
    }

    fn text(&self) -> String {
        self.0.lock().unwrap().clone()
    }
}

pub(crate) struct Process {
    child: Child,
    stdout: Pipe,
    stderr: Pipe,
    /// How much of stderr has been waited for.
    seen: usize,
}

impl Process {
    pub(crate) fn start(command: &mut Command) -> Self {
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let (stdout, stderr) = (
            Pipe::new(child.stdout.take().unwrap()),
            Pipe::new(child.stderr.take().unwrap()),
        );
        Self {
            child,
            stdout,
            stderr,
            seen: 0,
        }
    }

    pub(crate) fn id(&self) -> u32 {
        self.child.id()
    }

    /// Waits for `words` on stderr, after those that were last waited for. Returns the rest of their line.
    #[track_caller]
    pub(crate) fn says(&mut self, words: &str) -> String {
        let find = || {
            let has_ended = self.has_ended();
            let found = self.stderr.text()[self.seen..].find(words);
            (has_ended || found.is_some()).then_some(found)
        };
        let context = || {
            format!(
                "`{words}` is not after byte {} of:\n{}",
                self.seen,
                self.stderr.text()
            )
        };
        let Some(place) = eventually(find, context) else {
            panic!("{}", context())
        };
        self.seen += place + words.len();
        self.stderr.text()[self.seen..]
            .lines()
            .next()
            .unwrap()
            .into()
    }

    /// Whether stderr has `later` after the last `earlier`, whatever has been waited for.
    pub(crate) fn has_said(&self, earlier: &str, later: &str) -> bool {
        let text = self.stderr.text();
        text.rfind(earlier)
            .is_some_and(|at| text[at..].contains(later))
    }

    /// The same, for several that may come in any order.
    #[track_caller]
    pub(crate) fn says_each(&mut self, all_words: &[&str]) {
        let (start, mut end) = (self.seen, self.seen);
        for words in all_words {
            self.seen = start;
            self.says(words);
            end = end.max(self.seen);
        }
        self.seen = end;
    }

    /// Waits for `words` on stdout.
    #[track_caller]
    pub(crate) fn prints(&self, words: &str) {
        eventually(
            || self.stdout.text().find(words),
            || format!("`{words}` is not printed"),
        );
    }

    pub(crate) fn has_ended(&self) -> bool {
        self.stderr.1.is_finished()
    }

    pub(crate) fn signal(&self, name: &str) {
        signal(self.id(), name);
    }

    #[track_caller]
    pub(crate) fn finish(mut self) -> Outcome {
        let Self {
            child,
            stdout,
            stderr,
            ..
        } = &mut self;
        let ended = || {
            child
                .try_wait()
                .unwrap()
                .filter(|_| stdout.1.is_finished() && stderr.1.is_finished())
        };
        let status = eventually(ended, || format!("it does not end:\n{}", stderr.text())).code();
        Outcome {
            status,
            stdout: stdout.text(),
            stderr: stderr.text(),
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if thread::panicking() {
            eprintln!("process {} said:\n{}", self.id(), self.stderr.text());
        }
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
