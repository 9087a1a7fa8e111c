//! A place that lines go to. It has a thread of its own, so that it holds up nothing if it stalls.

use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

const MOST_WAITING_BYTES: usize = 4 << 20;
/// At the end, a sink that takes nothing for this long is left behind.
const PATIENCE: Duration = Duration::from_secs(1);
/// A write is so small that a slow reader is seen to make progress.
const BYTES_PER_WRITE: usize = 4096;

pub(super) struct Sink {
    texts: mpsc::Sender<String>,
    waiting: Arc<AtomicUsize>,
    lost_lines: usize,
}

impl Sink {
    /// `open` runs on that thread too. `failed` hears of the first error.
    pub(super) fn start<W: Write>(
        name: &str,
        open: impl FnOnce() -> io::Result<W> + Send + 'static,
        failed: impl FnOnce(&io::Error) + Send + 'static,
    ) -> io::Result<Self> {
        let ((texts, received), waiting) =
            (mpsc::channel::<String>(), Arc::new(AtomicUsize::new(0)));
        let left = waiting.clone();
        thread::Builder::new().name(name.into()).spawn(move || {
            let mut failed = Some(failed);
            let mut report = |error: io::Error| {
                if let Some(failed) = failed.take() {
                    failed(&error);
                }
            };
            let mut target = open().map_err(&mut report).ok();
            for text in received {
                for part in text.as_bytes().chunks(BYTES_PER_WRITE) {
                    if let Some(target) = &mut target
                        && let Err(error) = target.write_all(part)
                    {
                        report(error);
                    }
                    left.fetch_sub(part.len(), Ordering::Release);
                }
            }
        })?;
        Ok(Self {
            texts,
            waiting,
            lost_lines: 0,
        })
    }

    /// Takes whole lines.
    pub(super) fn add(&mut self, mut text: String) {
        if self.waiting.load(Ordering::Acquire) > MOST_WAITING_BYTES {
            self.lost_lines += text.lines().count();
            return;
        }
        if self.lost_lines > 0 {
            let lost = std::mem::take(&mut self.lost_lines);
            text.insert_str(
                0,
                &format!("{lost} messages are missing here, because nothing took them\n"),
            );
        }
        if !text.is_empty() {
            self.waiting.fetch_add(text.len(), Ordering::Release);
            _ = self.texts.send(text);
        }
    }

    /// Waits until all is written, or the sink has stalled.
    pub(super) fn flush(&self) {
        let (mut seen, mut since) = (0, Instant::now());
        while let waiting @ 1.. = self.waiting.load(Ordering::Acquire) {
            if waiting != seen {
                (seen, since) = (waiting, Instant::now());
            } else if since.elapsed() > PATIENCE {
                return;
            }
            thread::sleep(Duration::from_micros(200));
        }
    }
}
