//! Running the nodes of a platform together. Each stops when its stdin says so, or ends.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, ChildStdin, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex};
use std::thread;

use anstyle::AnsiColor::{Blue, Cyan, Green, Magenta, Yellow};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use crate::error::{Result, bail, error};
use crate::ui;

/// A longer line is shown in pieces.
const MOST_LINE_BYTES: u64 = 64 << 10;

pub(crate) struct Member {
    pub(crate) name: String,
    pub(crate) command: Command,
    pub(crate) host: Option<String>,
}

enum Event {
    Signal(i32),
    Ready,
    Ended(usize, Option<ExitStatus>),
}

fn relay(output: impl Read, label: &str, events: &Sender<Event>) {
    let (mut output, mut line) = (BufReader::new(output), Vec::new());
    while let Ok(1..) = output
        .by_ref()
        .take(MOST_LINE_BYTES)
        .read_until(b'\n', &mut line)
    {
        let text = String::from_utf8_lossy(&line);
        let text = text.trim_end();
        ui::note(format_args!("{label} {text}"));
        if text.starts_with("all ") && text.ends_with(" nodes are ready") {
            _ = events.send(Event::Ready);
        }
        line.clear();
    }
}

fn start(
    index: usize,
    member: &mut Member,
    width: usize,
    events: &Sender<Event>,
) -> Result<(Option<ChildStdin>, Arc<Mutex<Child>>)> {
    // Ctrl-C must reach them in order, and so not through the terminal.
    let command = member
        .command
        .process_group(0)
        .stdin(Stdio::piped())
        .stderr(Stdio::piped());
    // Node 0's results stay as they are.
    let mut child = match command
        .stdout(if index == 0 {
            Stdio::inherit()
        } else {
            Stdio::piped()
        })
        .spawn()
    {
        Ok(child) => child,
        Err(cause) => bail!(
            "cannot start `{}` for node `{}`: {cause}",
            command.get_program().display(),
            member.name
        ),
    };
    let colour = [Cyan, Magenta, Yellow, Blue, Green][index % 5].on_default();
    let (label, events) = (
        format!("{colour}{:>width$} |{colour:#}", member.name),
        events.clone(),
    );
    let (stdin, stdout, stderr) = (child.stdin.take(), child.stdout.take(), child.stderr.take());
    let child = Arc::new(Mutex::new(child));
    let own = child.clone();
    thread::spawn(move || {
        thread::scope(|scope| {
            scope.spawn(|| stdout.map(|output| relay(output, &label, &events)));
            stderr.map(|output| relay(output, &label, &events))
        });
        _ = events.send(Event::Ended(
            index,
            own.lock().ok().and_then(|mut child| child.wait().ok()),
        ));
    });
    Ok((stdin, child))
}

/// The first member is node 0. Returns when all have ended.
pub(crate) fn run(platform: &str, mut members: Vec<Member>) -> Result {
    let (sender, events) = mpsc::channel();
    let mut signals = Signals::new([SIGINT, SIGTERM, SIGHUP])
        .or_else(|cause| bail!("cannot catch signals: {cause}"))?;
    let width = members
        .iter()
        .map(|member| member.name.len())
        .max()
        .unwrap_or(0);
    let started = members
        .iter_mut()
        .enumerate()
        .map(|(index, member)| start(index, member, width, &sender));
    let (mut inputs, children): (Vec<_>, Vec<_>) = started.collect::<Result<_>>()?;
    thread::spawn(move || {
        signals
            .forever()
            .try_for_each(|signal| sender.send(Event::Signal(signal)))
    });

    let (mut is_ready, mut stops, mut failed) = (false, 0, Vec::new());
    let mut running = Vec::from_iter(members.iter().map(|member| &*member.name));
    while !running.is_empty()
        && let Ok(event) = events.recv()
    {
        match event {
            Event::Ready => is_ready = true,
            Event::Signal(SIGHUP) if stops > 0 => {}
            Event::Signal(_) if stops >= 2 => children
                .iter()
                .flat_map(|child| child.try_lock())
                .for_each(|mut child| _ = child.kill()),
            Event::Signal(_) => {
                if stops == 1 {
                    ui::status(
                        "Waiting",
                        format!("for {}; once more kills them", running.join(", ")),
                    );
                }
                // Node 0 stops the others at one tick.
                let told = if is_ready && stops == 0 {
                    1
                } else {
                    inputs.len()
                };
                inputs[..told]
                    .iter_mut()
                    .flatten()
                    .for_each(|input| _ = input.write_all(b"\n"));
                stops += 1;
            }
            Event::Ended(index, status) => {
                let Member { name, host, .. } = &members[index];
                running.retain(|other| other != name);
                if let Some(status) = status.filter(|status| !status.success()) {
                    let (mut failure, code) = (
                        error(format!("node `{name}` ended with {status}")),
                        status.code(),
                    );
                    if let Some(host) = host.as_ref().filter(|_| !is_ready && code != Some(0)) {
                        failure = failure.help(format!(
                            "`ssh {host}` must work without a question, and that computer needs `dueca`, and this project at the same path"
                        ));
                    }
                    if is_ready && stops == 0 && index > 0 && inputs[0].is_some() {
                        ui::warn(error(format!("node `{name}` has ended")).help(format!(
                            "`dueca run --platform {platform} --node {name}` lets it join again"
                        )));
                    }
                    failed.push(failure);
                }
                if index == 0 || !is_ready {
                    inputs.fill_with(|| None);
                }
            }
        }
    }
    let mut failures = dueca_codegen::Diagnostics::default();
    failed
        .into_iter()
        .for_each(|failure| failures.push(failure));
    if failures.is_empty() {
        Ok(())
    } else {
        Err(failures.into())
    }
}
