//! Switching modules between off, safe mode and on, and when each of those is allowed.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::{Member, Order, Sequencer, Stage};
use crate::log::Category;
use crate::module::ModuleState;
use crate::node::SimulationState;
use crate::status::Transition;
use crate::time::Tick;
use crate::{Error, Result};

impl Sequencer {
    /// The highest stage that any module has at `tick`.
    pub(crate) fn stage_at(&self, tick: Tick) -> Stage {
        self.stages
            .iter()
            .rfind(|(from, _)| *from <= tick)
            .map_or(Stage::Off, |(_, stage)| *stage)
    }

    pub(crate) fn is_on(&self) -> bool {
        self.has_module_at(Stage::On)
    }

    /// Whether a module is on, or has been commanded to stop at a tick that has not come yet.
    pub(crate) fn is_working(&self) -> bool {
        self.is_on() || self.stage_at(self.node.clock.now()) == Stage::On
    }

    pub(crate) fn check_off(&self) -> Result {
        if self.is_on() {
            return Err(Error::new("the modules are on").help("command `safe` first"));
        }
        Ok(())
    }

    pub(crate) fn switch_off(&mut self) -> Result {
        self.check_off()?;
        if self.safe_bodies_need_time() {
            self.node.log.warn(Category::Sts, format_args!(
                "`off` ends safe bodies that may still be bringing the hardware to rest; `safe` starts them again"));
        }
        self.transition(Transition::FinalStop, self.command_tick(), |stage, _| {
            stage == Stage::Safe
        });
        Ok(())
    }

    pub(crate) fn check_safe(&self) -> Result {
        if self.has_moving_hardware() {
            let error = Error::new(format!("the hardware is in {}", self.change.state));
            return Err(error.help("go to Inactive first, or use the emergency stop"));
        }
        Ok(())
    }

    pub(crate) fn switch_safe(&mut self) -> Result {
        self.check_safe()?;
        let tick = self.command_tick();
        self.transition(Transition::Stop, tick, |stage, _| stage == Stage::On);
        self.start_safe_mode(tick);
        self.deactivate(tick);
        Ok(())
    }

    pub(crate) fn check_on(&self) -> Result {
        if let Some(reason) = self.why_not_prepared() {
            return Err(Error::new(format!("cannot switch on: {reason}")));
        }
        let mut stopped = self.members.iter().map(|member| &member.status);
        match stopped.find(|module| module.is_stopped_hardware()) {
            // An `Inactive` without a transition takes effect before this command does.
            Some(module)
                if !self.is_inactive() && self.change.state != SimulationState::Inactive =>
            {
                let error = Error::new(format!(
                    "cannot switch on: `{}` is at rest after its fault, and the simulation is not",
                    module.name
                ));
                Err(error.help("go to Inactive first, or command `start`"))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn switch_on(&mut self) -> Result {
        self.check_on()?;
        self.transition(Transition::Start, self.command_tick(), |stage, _| {
            stage == Stage::Safe
        });
        Ok(())
    }

    /// Why a module cannot start, if it cannot.
    pub(crate) fn why_not_startable(&self, member: &Member) -> Option<String> {
        let (status, name) = (&member.status, &member.status.name);
        let state = status.state();
        if status.faults.is_failed() {
            return Some(format!("`{name}` has failed, and must be reset"));
        }
        if matches!(state, ModuleState::Prepared | ModuleState::On) {
            return None;
        }
        let own_problem = self.token_problems.get(&status.id);
        if let Some(reason) = own_problem.or(self.remote.token_problems.get(&status.id)) {
            return Some(reason.clone());
        }
        Some(match state {
            ModuleState::InitialPrep => format!("`{name}` must be commanded `safe` first"),
            _ => format!("`{name}` says that it is not prepared"),
        })
    }

    /// Why the modules cannot all start, if they cannot.
    pub(crate) fn why_not_prepared(&self) -> Option<String> {
        if self.remote.status.absent.is_some() {
            return self.remote.status.absent.clone();
        }
        let mut reasons = self
            .members
            .iter()
            .filter_map(|member| self.why_not_startable(member));
        let first = reasons.next()?;
        Some(match reasons.count() {
            0 => first,
            1 => format!("{first} (1 more module waits)"),
            more => format!("{first} ({more} more modules wait)"),
        })
    }

    /// Starts safe mode in the modules that are ready for it.
    pub(crate) fn start_safe_mode(&mut self, tick: Tick) {
        self.transition(Transition::InitialStart, tick, |stage, state| {
            stage != Stage::On && state == ModuleState::InitialPrep
        });
    }

    /// Takes the modules that `choose` picks by their stage and state through `transition` at
    /// `tick`.
    pub(crate) fn transition(
        &mut self,
        transition: Transition,
        tick: Tick,
        choose: impl Fn(Stage, ModuleState) -> bool,
    ) {
        self.transition_of(transition, tick, |member| {
            choose(member.stage, member.status.state())
        });
    }

    /// Takes the members that `choose` picks through `transition` at `tick`.
    pub(crate) fn transition_of(
        &mut self,
        transition: Transition,
        tick: Tick,
        choose: impl Fn(&Member) -> bool,
    ) {
        let mut chosen = vec![false; self.members.last().map_or(0, |member| member.status.id + 1)];
        for member in self.members.iter_mut().filter(|member| choose(member)) {
            let status = &member.status;
            let state = status.state();
            let (next_stage, next_state) = match transition {
                Transition::InitialStart => (Stage::Safe, ModuleState::Safe),
                Transition::Start => (Stage::On, ModuleState::On),
                Transition::Stop => (Stage::Safe, state.min(ModuleState::Prepared)),
                Transition::FinalStop => (Stage::Off, state.min(ModuleState::InitialPrep)),
            };
            match transition {
                Transition::InitialStart => _ = status.faults.acknowledge(),
                Transition::Start if status.faults.is_stopped() => {
                    // The others have made the latest transition without it.
                    (status.completed).fetch_max(self.change.number, Ordering::Release);
                    status.faults.restart();
                }
                Transition::Start | Transition::Stop | Transition::FinalStop => {}
            }
            status.change_state(state, next_state);
            chosen[status.id] = true;
            (member.stage, member.awaits_safe_mode) = (next_stage, false);
        }
        if !chosen.contains(&true) {
            return;
        }
        (self.commanded_until, self.next_poll) = (self.commanded_until.max(tick), 0);
        self.note_stage(tick);
        let chosen = Arc::new(chosen);
        self.order(Order::Transition {
            transition,
            tick,
            chosen: chosen.clone(),
        });
        let is_chosen = move |id: usize| chosen.get(id) == Some(&true);
        // All activities are switched before any module is called: what one module then writes or
        // pulls must find those on other levels switched on.
        let (switched, emergencies) = (is_chosen.clone(), self.emergencies);
        self.broadcast(move |worker| {
            for slot in worker.slots().filter(|slot| switched(slot.module)) {
                slot.follow(transition, tick, emergencies);
            }
        });
        self.broadcast(move |worker| {
            for module in worker
                .modules
                .iter_mut()
                .flatten()
                .filter(|module| is_chosen(module.status.id))
            {
                module.follow(transition, tick, &worker.node);
            }
        });
        if transition == Transition::Start {
            self.broadcast(move |worker| worker.slots().for_each(|slot| slot.stop_if_failed(tick)));
            self.must_check_locks = self.node.log.failure_count.load(Ordering::Relaxed) > 0;
        }
    }

    /// Notes that the members have their commanded stages from `tick` on.
    pub(super) fn note_stage(&mut self, tick: Tick) {
        let now = self.node.clock.now();
        let present = self.stage_at(now);
        let highest = self.members.iter().map(|member| member.stage).max();
        self.stages
            .retain(|(from, _)| (now + 1..tick).contains(from));
        self.stages.insert(0, (0, present));
        self.stages.push((tick, highest.unwrap_or(Stage::Off)));
    }
}
