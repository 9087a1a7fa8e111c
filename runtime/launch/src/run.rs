//! The run of a node, from its creation to its end.

use std::io::Read;
use std::path::Path;
use std::process::ExitCode;
use std::thread;
use std::time::Duration;

use dueca::dco::reflect::Class;
use dueca::host::{ErrorExt, Extension, Host, NodeHandle, Wiring};
use dueca::log::Category;
use dueca::node::{Command, Node, RunMode};
use dueca::{Error, Result};

use crate::attached_tools::AttachedTools;
use crate::config::Plan;
use crate::control::{ControlSocket, StatusAnswer};
use crate::echo::Echo;
use crate::hang_watch::HangWatch;
use crate::json::Json;
use crate::logging::{self, LogWriter};
use crate::options::{Inspection, Options};
use crate::other_nodes::{self, OtherNodes};
use crate::questions::{Question, Questions};
use crate::scripts::{Scripts, create_modules};
use crate::{Language, Program, print, report, sys, wiring};

/// A node, with all that connects it to the operator. The fields are dropped in this order.
pub(crate) struct NodeRun<'a> {
    node: Node,
    pub(crate) handle: NodeHandle,
    scripts: Scripts<'a>,
    tools: AttachedTools,
    others: Option<Box<dyn OtherNodes>>,
    extension: Option<&'static dyn Extension>,
    questions: Questions,
    /// These commands of the options have not been given yet.
    preparations: Vec<Command>,
    socket: Option<ControlSocket>,
    /// The log outlives the node, whose modules may log while they are dropped.
    pub(crate) log: LogWriter,
    /// How many stop signals have been acted on.
    signals: u32,
}

impl<'a> NodeRun<'a> {
    pub(crate) fn new(
        mut scripts: Scripts<'a>,
        program: &Program,
        options: &Options,
    ) -> Result<Self> {
        let mut wanted = scripts.configuration.settings.node.clone();
        if wanted.node_count > 1 && (options.fast || wanted.config.mode == RunMode::Fast) {
            return Err(Error::new("several nodes run in real time only")
                .help("for a fast run, use a platform with one node"));
        }
        if options.fast || (options.inspection.is_some() && wanted.node_count == 1) {
            wanted.config.mode = RunMode::Fast;
        }
        if options.is_unattended() && wanted.number == 0 {
            scripts.end_interpreter();
        }
        let mut node = wanted.start(|| sys::stop_signals() > 0)?;
        let host = Host::of(&mut node);
        let (handle, socket) = (host.handle(), open_socket(&host, program.classes, options)?);
        if let Some(extension) = program.extension {
            extension.attach(handle.clone());
        }
        Ok(Self {
            extension: program.extension,
            log: LogWriter::start(&handle, socket.is_some())?,
            node,
            handle,
            scripts,
            tools: AttachedTools::default(),
            others: None,
            questions: Questions::default(),
            preparations: Vec::new(),
            socket,
            signals: 0,
        })
    }

    pub(crate) fn host(&mut self) -> Host<'_> {
        Host::of(&mut self.node)
    }

    /// Makes the modules of `plan`, and returns when the node has ended.
    pub(crate) fn run(
        &mut self,
        plan: Plan,
        program: &Program,
        language: Language,
        options: &Options,
    ) -> Result<ExitCode> {
        if options.attached {
            stop_with_stdin()?;
        }
        let is_leader = self.handle.number() == 0;
        if is_leader
            && self.wants_console(options)
            && let Err(error) = self.tools.start_console(options)
        {
            report(&format!("warning: {error}"));
        }
        if self.handle.node_count() == 1 {
            self.set_log_levels();
            create_modules(&mut self.host(), plan)?;
        } else if !self.join_others(plan, program, language, options)? {
            return Ok(self.end());
        }
        if is_leader && let Some(inspection) = options.inspection {
            return self.inspect(inspection);
        }
        let mut echo = Echo::start(&self.handle, &options.echo)?;
        if is_leader {
            self.preparations.clone_from(&options.preparations);
            self.give_preparations()?;
        }
        if let Some(file) = &options.record {
            self.start_recording(file, options)?;
        }
        if is_leader {
            self.start_simulation(options)?;
        }
        let node = self.handle.clone();
        let _watch = HangWatch::start(&node, self.socket.is_some())?;
        // A signal handler may not read the clock, which takes a lock. Any tick in the past will do.
        sys::before_sudden_end(move || node.alarms().emergency_stop_at(0));
        sys::catch_stop_signals();
        self.serve(&mut echo)?;
        let written = echo.finish();
        let status = self.end();
        written.and(self.tools.finish()).map(|()| status)
    }

    fn wants_console(&self, options: &Options) -> bool {
        let is_in_script =
            self.scripts.configuration.settings.wants_console && self.handle.clock().is_real_time();
        // A binary that is started by hand may have no `dueca` beside it, and no operator.
        let can_be_used = options.tool.is_some() || !options.is_unattended();
        self.socket.is_some() && (options.console || (is_in_script && can_be_used))
    }

    fn set_log_levels(&mut self) {
        for (command, place) in logging::initial_levels() {
            if let Err(error) = command.and_then(|command| self.host().command(command)) {
                self.handle
                    .warn(Category::Cnf, format_args!("{}", error.at(&place)));
            }
        }
    }

    /// Joins the other nodes. Returns false if this node is stopped before it has its modules.
    fn join_others(
        &mut self,
        plan: Plan,
        program: &Program,
        language: Language,
        options: &Options,
    ) -> Result<bool> {
        let is_unattended = options.is_unattended() || options.inspection.is_some();
        let (host, settings) = (
            &mut Host::of(&mut self.node),
            &self.scripts.configuration.settings,
        );
        self.others = Some(other_nodes::join(
            host,
            settings,
            program,
            language,
            plan,
            is_unattended,
        )?);
        self.set_log_levels();
        sys::catch_stop_signals();
        while !self.others.as_ref().is_some_and(|others| others.is_ready()) {
            if self.host().is_stopping() {
                return Ok(false);
            }
            thread::park_timeout(Duration::from_millis(5));
            self.host().settle();
            self.attend()?;
        }
        Ok(true)
    }

    fn inspect(&mut self, inspection: Inspection) -> Result<ExitCode> {
        let found = self.wiring()?;
        match inspection {
            Inspection::Graph(notation) => print(&wiring::graph(&found, notation)),
            Inspection::DryRun => {
                print(&wiring::listing(&found));
                wiring::check(&found)?;
            }
        }
        Ok(ExitCode::SUCCESS)
    }

    /// Loads the initial condition, or prepares the recording or the replay. C++ modules may make
    /// their recorders as late as in `isPrepared`, so with those it waits until the modules are on.
    fn give_preparations(&mut self) -> Result {
        let mut host = Host::of(&mut self.node);
        if self.preparations.is_empty() || (host.has_dynamic_modules() && !host.is_working()) {
            return Ok(());
        }
        (self.preparations.drain(..)).try_for_each(|command| host.command(command).map(drop))
    }

    /// Returns when the recorder is sure to get the first write.
    fn start_recording(&mut self, file: &str, options: &Options) -> Result {
        self.tools.start_recorder(file, options)?;
        while self
            .socket
            .as_ref()
            .is_some_and(|socket| !socket.has_patient_feed())
        {
            self.tools.check_recorder()?;
            self.host().settle();
            self.attend()?;
            thread::park_timeout(Duration::from_millis(1));
        }
        Ok(())
    }

    /// Heads for the state that the options ask for, or else leaves the start to the operator.
    fn start_simulation(&mut self, options: &Options) -> Result {
        for fault in wiring::loops(&self.wiring()?) {
            self.handle.warn(Category::Chn, format_args!("{fault}"));
        }
        if let Some(seconds) = options.duration {
            self.host().stop_after(seconds);
        }
        if options.replays() {
            self.host().stop_after_replay();
        }
        let was_stopped = self.handle.alarms().emergencies() > 0;
        match options.target() {
            Some(_) if was_stopped => self.log.tell(
                "waiting for the operator, after the emergency stop: `dueca ctl start` goes to Advance, and Ctrl-C stops",
            ),
            Some(state) => self.host().head_for(state, options.is_unattended())?,
            None => self.log.tell(
                "waiting for the operator: `dueca ctl start` goes to Advance, and Ctrl-C stops",
            ),
        }
        Ok(())
    }

    /// The loop of the main thread. It returns when the node has ended.
    fn serve(&mut self, echo: &mut Echo) -> Result {
        let is_fast = !self.handle.clock().is_real_time();
        let mut is_starting = self.host().is_starting();
        loop {
            self.host().settle();
            if self.host().has_ended() {
                return Ok(());
            }
            if is_starting && !self.host().is_starting() {
                is_starting = false;
                if !self.node.state().is_moving() && self.has_failed() {
                    self.host().begin_stop();
                }
            }
            if is_fast {
                self.log.keep_up();
                if let Some(socket) = &self.socket {
                    socket.keep_up();
                }
            }
            if !echo.keep_up() {
                self.host().begin_stop();
            }
            self.attend()?;
            self.give_preparations()?;
            if is_fast && self.host().is_at_rest() {
                // A fast clock has nothing to hurry for until the operator acts.
                thread::sleep(Duration::from_millis(1));
            }
            // What was just commanded must be followed up before the clock moves on.
            self.host().settle();
            self.host().proceed();
        }
    }

    /// Attends to signals, to the other nodes and to the operator.
    fn attend(&mut self) -> Result {
        let (host, signals) = (&mut Host::of(&mut self.node), sys::stop_signals());
        if signals != self.signals {
            self.signals = signals;
            match signals {
                1 => host.begin_stop(),
                _ => host.hurry(),
            }
        }
        if let Some(extension) = self.extension {
            extension.attend(host);
        }
        if let Some(others) = &mut self.others {
            others.exchange_findings(host, &mut self.questions);
            others.poll(host, &mut self.scripts, &self.log)?;
        }
        if let Some(mut socket) = self.socket.take() {
            socket.serve(self);
            self.socket = Some(socket);
        }
        Ok(())
    }

    fn has_failed(&self) -> bool {
        self.handle.failure_count() > 0
    }

    fn end(&mut self) -> ExitCode {
        self.socket = None;
        // Each failure has been reported when it happened.
        _ = self.node.stop();
        match self.has_failed() {
            true => ExitCode::FAILURE,
            false => ExitCode::SUCCESS,
        }
    }
}

/// These methods cover all nodes of the simulation, or just this one if it runs alone.
impl NodeRun<'_> {
    fn wiring(&mut self) -> Result<Wiring> {
        let host = &mut Host::of(&mut self.node);
        match &mut self.others {
            Some(others) => others.wiring(host),
            None => Ok(host.wiring()),
        }
    }

    /// Runs a further script, and makes its modules.
    pub(crate) fn load_script(&mut self, path: &Path) -> Result {
        let host = &mut Host::of(&mut self.node);
        match &mut self.others {
            Some(others) => others.load_script(host, &mut self.scripts, path),
            None => self.scripts.load(host, path),
        }
    }

    pub(crate) fn status(&mut self) -> StatusAnswer {
        let host = &mut Host::of(&mut self.node);
        let nodes = match &self.others {
            Some(others) => others.status(host),
            None => Vec::new(),
        };
        StatusAnswer::gather(host, self.scripts.interpreter().map(drop), nodes)
    }

    /// Puts a question to the nodes, and returns the id by which [`Self::take_findings`] knows it.
    pub(crate) fn ask(&mut self, question: Question) -> Result<u64> {
        let host = &mut Host::of(&mut self.node);
        let id = self.questions.new_id();
        self.questions.open(host, id, question)?;
        if let Some(others) = &mut self.others {
            self.questions
                .expect_more(id, others.ask(host, id, question));
        }
        Ok(id)
    }

    /// Takes the questions that are complete, each with what the nodes have found.
    pub(crate) fn take_findings(&mut self) -> Vec<(u64, Vec<Json>)> {
        let host = &mut Host::of(&mut self.node);
        if let Some(others) = &mut self.others {
            others.exchange_findings(host, &mut self.questions);
        }
        self.questions.take_complete(host)
    }
}

/// Opens the control socket. A run that starts by itself and has no attached tool can do without it.
fn open_socket(
    host: &Host<'_>,
    classes: &'static [&'static Class],
    options: &Options,
) -> Result<Option<ControlSocket>> {
    if options.inspection.is_some() {
        return Ok(None);
    }
    let is_optional = options.target().is_some() && options.record.is_none() && !options.console;
    match ControlSocket::open(host, classes) {
        Ok(socket) => Ok(Some(socket)),
        Err(error) if is_optional => {
            report(&format!("warning: {error}"));
            Ok(None)
        }
        Err(error) => Err(error),
    }
}

/// Counts each byte on stdin as a stop signal, and also its end. That works through `ssh`, and when
/// the program that started the node is killed.
fn stop_with_stdin() -> Result {
    let watch = || {
        while let Ok(1) = std::io::stdin().read(&mut [0]) {
            sys::count_stop_signal();
        }
        if sys::stop_signals() == 0 {
            sys::count_stop_signal();
        }
    };
    thread::Builder::new().name("stdin".into()).spawn(watch)?;
    Ok(())
}
