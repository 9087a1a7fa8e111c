//! The control socket: a line of JSON in, and a line of JSON back. `docs/control.md` has the protocol.

mod answer;
mod clients;
mod feed;
mod injector;
mod request;
mod schema;

use std::collections::HashMap;
use std::fs::{self, DirBuilder, Permissions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use dueca::dco::reflect::Class;
use dueca::host::{Host, Mutex};
use dueca::node::{Command, SimulationState};
use dueca::{Error, Result};

use self::answer::Answer;
pub(crate) use self::answer::StatusAnswer;
use self::clients::{Clients, Job};
use self::feed::Feeds;
use self::injector::Injector;
use self::request::Task;
use crate::questions::Question;
use crate::run::NodeRun;

/// The folder keeps other users out. The path is relative, since a socket's may not be long.
const FOLDER: &str = ".dueca";
const SOCKET: &str = ".dueca/control";
/// This limit keeps busy clients from taking all the time of the main thread.
const MOST_REQUESTS_PER_TURN: usize = 64;
/// A timeline starts this many seconds ahead, so that every node has heard of it by then.
const SECONDS_BEFORE_TIMELINE: f64 = 0.03;

pub(crate) struct ControlSocket {
    jobs: Receiver<Job>,
    /// For the id of each open question, this has the client that waits for the findings.
    askers: HashMap<u64, Sender<Answer>>,
    injector: Injector,
    clients: Arc<Clients>,
}

impl ControlSocket {
    pub(crate) fn open(host: &Host<'_>, classes: &'static [&'static Class]) -> Result<Self> {
        if UnixStream::connect(SOCKET).is_ok() {
            let error = Error::new("another node runs in this folder, and has its control socket");
            return Err(error.help("`dueca ctl quit` stops that one"));
        }
        let listener = listen().map_err(|error| {
            Error::from(error).context(format!("cannot make the control socket `{SOCKET}`"))
        })?;
        let ((sender, jobs), node) = (mpsc::channel(), host.handle());
        let clients = Arc::new(Clients {
            node: node.clone(),
            store: host.store(),
            jobs: sender,
            main: thread::current(),
            feeds: Feeds::new(&node),
            last_names: Mutex::default(),
            last_status: Mutex::new(StatusAnswer::gather(host, Ok(()), Vec::new())),
        });
        let shared = Arc::downgrade(&clients);
        thread::Builder::new()
            .name("control".into())
            .spawn(move || clients::accept(&listener, &shared))?;
        Ok(Self {
            jobs,
            askers: HashMap::new(),
            injector: Injector::new(node, classes),
            clients,
        })
    }

    /// Does the main thread's work for the clients. It does not wait for any of them.
    pub(crate) fn serve(&mut self, run: &mut NodeRun<'_>) {
        for _ in 0..MOST_REQUESTS_PER_TURN {
            let Ok(job) = self.jobs.try_recv() else {
                break;
            };
            let reply = job.reply.clone();
            match self.answer(run, job) {
                Ok(None) => {}
                Ok(Some(answer)) => _ = reply.send(answer),
                Err(error) => _ = reply.send(Answer::Error(error.to_string())),
            }
        }
        self.injector.continue_streams();
        if !self.askers.is_empty() {
            for (id, findings) in run.take_findings() {
                if let Some(reply) = self.askers.remove(&id) {
                    _ = reply.send(Answer::Findings(findings));
                }
            }
        }
    }

    /// Returns `None` if the answer comes later.
    fn answer(&mut self, run: &mut NodeRun<'_>, job: Job) -> Result<Option<Answer>> {
        check_allowed(run, &job)?;
        match job.task {
            Task::Emergency => run.host().follow_up_operator_stop(),
            Task::Status => {}
            Task::Log { seen } => return Ok(Some(Answer::Log(run.log.since(seen)))),
            Task::Survey => {
                self.askers.insert(run.ask(Question::Survey)?, job.reply);
                return Ok(None);
            }
            Task::Timeline { seconds } => {
                let clock = run.handle.clock();
                let from = clock.now() + clock.ticks(SECONDS_BEFORE_TIMELINE);
                self.askers
                    .insert(run.ask(Question::Timeline { from, seconds })?, job.reply);
                return Ok(None);
            }
            Task::Write(request) => self.injector.write(request)?,
            Task::Start => {
                run.host().check_start()?;
                run.host().head_for(SimulationState::Advance, false)?;
            }
            Task::Quit => run.host().begin_stop(),
            Task::Script(path) => run.load_script(&path)?,
            Task::Obey(command, loaded) => {
                if command == Command::State(SimulationState::Replay) {
                    run.host().check_replay()?;
                }
                run.host().obey(*loaded)?;
            }
            Task::Invalid(error) => return Err(error),
        }
        let status = run.status();
        *self.clients.last_status.lock() = status.clone();
        Ok(Some(Answer::Status(status.into())))
    }

    pub(crate) fn has_patient_feed(&self) -> bool {
        self.clients.feeds.has_patient()
    }

    /// Feeds the clients now. A fast node writes more between two rounds of a feed than its channels hold.
    pub(crate) fn keep_up(&self) {
        self.clients.feeds.keep_up();
    }
}

impl Drop for ControlSocket {
    fn drop(&mut self) {
        self.clients.feeds.finish();
        remove_socket();
    }
}

/// Refuses a request that this node does not take, or that an emergency stop has overtaken.
fn check_allowed(run: &mut NodeRun<'_>, job: &Job) -> Result {
    let number = run.handle.number();
    let is_for_any_node = matches!(
        job.task,
        Task::Emergency | Task::Status | Task::Log { .. } | Task::Quit
    );
    if number != 0 && !is_for_any_node {
        return Err(Error::new(format!(
            "this is node {number}, and only node 0 takes commands"
        )));
    }
    // A command must act on the state that the stops and faults so far have led to.
    if matches!(
        job.task,
        Task::Start | Task::Quit | Task::Script(_) | Task::Obey(..)
    ) {
        run.host().follow_up_alarms();
    }
    if let Some(name) = job.task.name_if_moving()
        && job.emergencies != run.handle.alarms().emergencies()
    {
        let error = Error::new(format!("the emergency stop has overtaken `{name}`"));
        return Err(error.help("give it again if it is safe to"));
    }
    Ok(())
}

pub(crate) fn remove_socket() {
    _ = fs::remove_file(SOCKET);
    _ = fs::remove_dir(FOLDER);
}

fn listen() -> io::Result<UnixListener> {
    DirBuilder::new()
        .recursive(true)
        .mode(0o700)
        .create(FOLDER)?;
    fs::set_permissions(FOLDER, Permissions::from_mode(0o700))?;
    // A node that was killed leaves its socket behind.
    _ = fs::remove_file(SOCKET);
    UnixListener::bind(SOCKET)
}
