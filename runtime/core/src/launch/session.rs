//! A node from its creation to its end.

use std::io::Read;
use std::path::Path;
use std::process::ExitCode;
use std::sync::atomic::Ordering;
use std::time::Duration;

use super::companions::Companions;
use super::config::Plan;
use super::control::Control;
use super::echo::Echo;
#[cfg(feature = "cluster")]
use super::ensemble::Ensemble;
use super::hang_watch::HangWatch;
use super::logbook::{self, Logbook};
use super::options::{Inspection, Options};
use super::scripts::{Scripts, create_modules};
use super::{Language, Program, print, report};
use crate::log::Category;
use crate::node::{Node, RunMode};
use crate::wiring::Wiring;
use crate::{Error, Result, sys};

pub(super) struct Session<'a> {
    pub(super) node: Node,
    pub(super) scripts: Scripts<'a>,
    companions: Companions,
    #[cfg(feature = "cluster")]
    ensemble: Option<Ensemble>,
    control: Option<Control>,
    /// It outlives the node, whose modules may log as they go.
    pub(super) logbook: Logbook,
    signals: u32,
}

impl<'a> Session<'a> {
    pub(super) fn new(
        mut scripts: Scripts<'a>,
        program: &Program,
        options: &Options,
    ) -> Result<Self> {
        let mut config = scripts.configuration.settings.config.clone();
        if config.node_count > 1 && (options.fast || config.mode == RunMode::Fast) {
            return Err(Error::new("several nodes run in real time only")
                .help("for a fast run, use a platform with one node"));
        }
        if options.fast || (options.inspection.is_some() && config.node_count == 1) {
            config.mode = RunMode::Fast;
        }
        if options.is_unattended() && config.number == 0 {
            scripts.end_interpreter();
        }
        let node = Node::with_config(config)?;
        let open = || Control::open(&node, program.classes);
        let control = match options.inspection.is_none().then(open).transpose() {
            Err(error)
                if options.target().is_some() && options.record.is_none() && !options.console =>
            {
                report(&format!("warning: {error}"));
                None
            }
            control => control?,
        };
        Ok(Self {
            logbook: Logbook::start(&node.shared, control.is_some())?,
            node,
            scripts,
            #[cfg(feature = "cluster")]
            ensemble: None,
            control,
            signals: 0,
            companions: Companions::default(),
        })
    }

    pub(super) fn run(
        &mut self,
        plan: Plan,
        program: &Program,
        language: Language,
        options: &Options,
    ) -> Result<ExitCode> {
        if options.attached {
            stop_with_stdin()?;
        }
        let is_leader = self.node.shared.number == 0;
        let is_asked_for =
            self.scripts.configuration.settings.wants_console && self.node.shared.clock.real_time;
        // A binary that is started by hand may have no `dueca` beside it, and no operator.
        let is_wanted = is_asked_for && (options.tool.is_some() || !options.is_unattended());
        if is_leader && self.control.is_some() && (options.console || is_wanted) {
            self.companions
                .start_console(options)
                .unwrap_or_else(|error| report(&format!("warning: {error}")));
        }
        if self.node.shared.node_count == 1 {
            self.set_log_levels();
            create_modules(&mut self.node, plan)?;
        } else if !self.gather(plan, program, language, options)? {
            return Ok(self.end());
        }
        match options.inspection.filter(|_| is_leader) {
            Some(Inspection::Graph(notation)) => return print(&self.wiring()?.graph(notation)),
            Some(Inspection::DryRun) => {
                let wiring = self.wiring()?;
                return print(&wiring.listing())
                    .and_then(|success| wiring.check().map(|()| success));
            }
            None => {}
        }
        let mut echo = Echo::start(&self.node, &options.echo)?;
        options
            .preparations
            .iter()
            .filter(|_| is_leader)
            .try_for_each(|command| self.node.obey(command))?;
        if let Some(file) = &options.record {
            self.start_recording(file, options)?;
        }
        if is_leader {
            self.lead(options)?;
        }
        let node = self.node.shared.clone();
        let _watch = HangWatch::start(&node, self.control.is_some())?;
        // Reading the clock takes a lock, and a tick in the past does as well.
        sys::before_sudden_end(move || node.emergency_stop_at(0));
        sys::catch_stop_signals();
        self.serve(&mut echo)?;
        let written = echo.finish();
        let status = self.end();
        written.and(self.companions.finish()).map(|()| status)
    }

    /// Returns when the recorder is sure to get the first write.
    fn start_recording(&mut self, file: &str, options: &Options) -> Result {
        self.companions.start_recorder(file, options)?;
        while self
            .control
            .as_ref()
            .is_some_and(|control| !control.has_patient_feed())
        {
            self.companions.check_recorder()?;
            self.node.settle();
            self.attend()?;
            std::thread::park_timeout(Duration::from_millis(1));
        }
        Ok(())
    }

    fn set_log_levels(&mut self) {
        for (command, place) in logbook::initial_levels() {
            if let Err(error) = command.and_then(|command| self.node.obey(&command)) {
                self.node
                    .shared
                    .warn(Category::Cnf, format_args!("{}", error.at(&place)));
            }
        }
    }

    fn lead(&mut self, options: &Options) -> Result {
        for fault in self.wiring()?.loops() {
            self.node
                .shared
                .warn(Category::Chn, format_args!("{fault}"));
        }
        options
            .duration
            .into_iter()
            .for_each(|seconds| self.node.stop_after(seconds));
        self.node.stops_after_replay = options.replays();
        let was_stopped = self.node.shared.alarms.emergencies() > 0;
        match options.target() {
            Some(_) if was_stopped => self.logbook.tell(
                "waiting for the operator, after the emergency stop: `dueca ctl start` goes to Advance, and Ctrl-C stops",
            ),
            Some(state) => self.node.head_for(state, options.is_unattended())?,
            None => self.logbook.tell(
                "waiting for the operator: `dueca ctl start` goes to Advance, and Ctrl-C stops",
            ),
        }
        Ok(())
    }

    /// Returns when the node has ended.
    fn serve(&mut self, echo: &mut Echo) -> Result {
        let mut starting = self.node.is_heading_somewhere();
        loop {
            self.node.settle();
            if self.node.has_ended() {
                return Ok(());
            }
            if starting && !self.node.is_heading_somewhere() {
                starting = false;
                if !self.node.state().is_moving() && self.has_failed() {
                    self.node.begin_stop();
                }
            }
            if !self.node.shared.clock.real_time {
                self.logbook.keep_up();
                self.control.iter().for_each(Control::keep_up);
            }
            if !echo.keep_up() {
                self.node.begin_stop();
            }
            self.attend()?;
            if self.node.is_at_rest() && !self.node.shared.clock.real_time {
                // A fast clock has nothing to hurry for until the operator acts.
                std::thread::sleep(Duration::from_millis(1));
            }
            // What was just commanded must be followed up before the clock moves on.
            self.node.settle();
            self.node.proceed();
        }
    }

    /// To signals, to the other nodes and to the operator.
    fn attend(&mut self) -> Result {
        match sys::stop_signals() {
            count if count == std::mem::replace(&mut self.signals, count) => {}
            1 => self.node.begin_stop(),
            _ => self.node.hurry(),
        }
        #[cfg(feature = "cluster")]
        if let Some(ensemble) = &mut self.ensemble {
            ensemble.poll(&mut self.node, &mut self.scripts, &self.logbook)?;
        }
        if let Some(mut control) = self.control.take() {
            control.serve(self);
            self.control = Some(control);
        }
        Ok(())
    }

    fn has_failed(&self) -> bool {
        self.node.shared.failure_count.load(Ordering::Relaxed) > 0
    }

    fn end(&mut self) -> ExitCode {
        self.control = None;
        // Each failure has been reported when it happened.
        _ = self.node.stop();
        if self.has_failed() {
            ExitCode::FAILURE
        } else {
            ExitCode::SUCCESS
        }
    }

    /// A further script.
    pub(super) fn load(&mut self, path: &Path) -> Result {
        #[cfg(feature = "cluster")]
        if let Some(ensemble) = &mut self.ensemble {
            return ensemble.load(&mut self.node, &mut self.scripts, path);
        }
        self.scripts.load(&mut self.node, path)
    }

    fn wiring(&mut self) -> Result<Wiring> {
        #[cfg(feature = "cluster")]
        if let Some(ensemble) = &self.ensemble {
            return ensemble.wiring(&mut self.node);
        }
        Ok(self.node.wiring())
    }

    /// Joins the other nodes. False if it is stopped before it has its modules.
    #[cfg(feature = "cluster")]
    fn gather(
        &mut self,
        plan: Plan,
        program: &Program,
        language: Language,
        options: &Options,
    ) -> Result<bool> {
        let is_unattended = options.is_unattended() || options.inspection.is_some();
        self.ensemble = Some(Ensemble::join(
            &mut self.node,
            &self.scripts,
            program,
            language,
            plan,
            is_unattended,
        )?);
        self.set_log_levels();
        sys::catch_stop_signals();
        while !self.ensemble.as_ref().is_some_and(Ensemble::is_ready) {
            if self.node.is_stopping() {
                return Ok(false);
            }
            std::thread::park_timeout(Duration::from_millis(5));
            self.node.settle();
            self.attend()?;
        }
        Ok(true)
    }

    #[cfg(not(feature = "cluster"))]
    fn gather(&mut self, _: Plan, _: &Program, _: Language, _: &Options) -> Result<bool> {
        Err(super::no_network())
    }
}

/// Each byte counts as a signal, and so does the end. That works through `ssh`, and when the
/// program that started the node is killed.
fn stop_with_stdin() -> std::io::Result<()> {
    let watch = || {
        while let Ok(1) = std::io::stdin().read(&mut [0]) {
            sys::count_stop_signal();
        }
        if sys::stop_signals() == 0 {
            sys::count_stop_signal();
        }
    };
    std::thread::Builder::new()
        .name("stdin".into())
        .spawn(watch)
        .map(drop)
}
