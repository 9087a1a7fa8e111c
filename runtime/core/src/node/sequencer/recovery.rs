//! The sequencer's part in an emergency stop, and in bringing failed modules back.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Member, Order, Sequencer, Stage};
use crate::module::ModuleState;
use crate::node::SimulationState;
use crate::status::{ModuleStatus, Transition};
use crate::time::Tick;
use crate::{Error, Result};

/// Nothing says when a safe body has brought its hardware to rest, so it gets this many seconds.
pub(crate) const SECONDS_FOR_SAFE_BODIES: f64 = 10.0;

/// Whether `name` is the module's full name, or its class with or without its part.
fn answers_to(module: &ModuleStatus, name: &str) -> bool {
    let (class, place) = module.name.split_once("://").unwrap_or_default();
    let with_part = |(_, part)| name.split_once('/') == Some((class, part));
    *module.name == *name || class == name || place.split_once('/').is_some_and(with_part)
}

impl Sequencer {
    /// Follows up an emergency stop, which has reached the critical activities by itself. It stops
    /// the modules and the simulation, and overrules the commands for later ticks.
    pub(crate) fn follow_up_emergency(&mut self) {
        let announced = self.node.alarms.announced();
        self.emergencies = self.node.alarms.emergencies();
        if self.has_moving_hardware() {
            self.caught_moving = Some(self.node.clock.now());
        }
        let tick = self.emergency_tick();
        self.order(Order::Emergency {
            tick,
            number: announced,
        });
        self.overrule_commands(tick);
        self.transition(Transition::Stop, tick, |stage, _| stage == Stage::On);
        if self.change.state != SimulationState::Inactive || self.change.tick > tick {
            self.change_state(SimulationState::Inactive, tick);
        }
    }

    /// Starts safe mode in the modules that are not in it yet. That would clear a fault, so hardware
    /// that has failed is left as it is.
    pub(crate) fn start_safe_mode_after_emergency(&mut self) {
        let tick = self.commanded_until.max(self.emergency_tick());
        self.transition_of(Transition::InitialStart, tick, |member| {
            let module = &member.status;
            member.stage != Stage::On
                && module.state() == ModuleState::InitialPrep
                && !(module.is_safety_critical() && module.faults.is_failed())
        });
    }

    /// Brings forward to `tick` the stops that are commanded for later.
    pub(crate) fn overrule_commands(&mut self, tick: Tick) {
        self.commanded_until = tick;
        self.note_stage(tick);
        self.broadcast(move |worker| worker.slots().for_each(|slot| slot.stop_by(tick)));
    }

    /// Notes when hardware fails away from its rest, and ends a node-wide error that is over.
    pub(crate) fn watch_faults(&mut self) {
        let (now, change) = (self.node.clock.now(), self.change);
        let is_led_to_rest = change.state.end() == SimulationState::Inactive && now >= change.tick;
        for member in &mut self.members {
            let module = &member.status;
            let is_stopped = module.is_stopped_hardware() && module.has_critical_activities();
            let was_stopped = std::mem::replace(&mut member.was_stopped, is_stopped);
            if is_stopped && !was_stopped && !(is_led_to_rest && module.has_completed(change)) {
                self.caught_moving = Some(now);
            }
        }
        self.end_node_wide_error_if_reset();
    }

    /// Whether safe bodies may still be bringing hardware to rest.
    pub(crate) fn safe_bodies_need_time(&self) -> bool {
        let clock = &self.node.clock;
        let is_recent = |tick: Tick| clock.now() < tick + clock.ticks(SECONDS_FOR_SAFE_BODIES);
        clock.real_time && self.caught_moving.is_some_and(is_recent)
    }

    /// A node-wide error is over once all the modules of this node have been reset.
    fn end_node_wide_error_if_reset(&self) {
        let has_failed =
            |member: &Member| !member.status.is_remote && member.status.faults.is_failed();
        let is_over = || !self.members.iter().any(has_failed);
        self.node.alarms.clear_node_wide_error(is_over);
    }

    /// The message of this node's node-wide error, if it has one that is not over.
    pub(crate) fn node_wide_error(&self) -> Option<Arc<str>> {
        self.end_node_wide_error_if_reset();
        self.node.alarms.node_wide_error()
    }

    pub(crate) fn failed(&self) -> impl Iterator<Item = &ModuleStatus> {
        let all = self.members.iter().map(|member| &*member.status);
        all.filter(|module| module.faults.is_failed())
    }

    /// Refuses the way to `target` while a module has failed.
    pub(crate) fn check_no_failure(&self, target: SimulationState) -> Result {
        let Some(module) = self.failed().next() else {
            return Ok(());
        };
        let name = &module.name;
        Err(Error::new(format!(
            "cannot go to {target}, because `{name}` has failed"
        ))
        .help("mend the cause, and command `reset`"))
    }

    /// The ids of the failed modules that `name` stands for, or of all.
    fn modules_to_reset(&self, name: Option<&str>) -> Result<Vec<usize>> {
        let all = || self.members.iter().map(|member| &*member.status);
        if let Some(name) = name
            && !all().any(|module| answers_to(module, name))
        {
            let names = all().map(|module| &*module.name);
            let classes = names.clone().filter_map(|name| name.split("://").next());
            return Err(Error::new(format!("there is no module `{name}`"))
                .suggest(name, names.chain(classes))
                .or_help("`dueca ctl status` lists the modules"));
        }
        let is_meant = |module: &&ModuleStatus| name.is_none_or(|name| answers_to(module, name));
        Ok(Vec::from_iter(
            self.failed().filter(is_meant).map(|module| module.id),
        ))
    }

    /// Takes failed modules to safe mode, from where they can be switched on. It starts nothing.
    pub(crate) fn reset(&mut self, name: Option<&str>) -> Result {
        let ids = Arc::new(self.modules_to_reset(name)?);
        if ids.is_empty() {
            return Ok(());
        }
        // This comes first, so that a fault in one of the calls below counts as a new one.
        self.order(Order::Reset {
            modules: ids.clone(),
        });
        self.clear_faults(&ids);
        let tick = self.command_tick();
        let is_chosen = |member: &Member| ids.binary_search(&member.status.id).is_ok();
        self.transition_of(Transition::Stop, tick, |member| {
            is_chosen(member) && member.stage == Stage::On
        });
        for member in &mut self.members {
            if is_chosen(member) && member.stage != Stage::Off {
                member.awaits_safe_mode = true;
            }
        }
        // Hardware starts again from `Inactive`. If other hardware moves, the operator leads it there.
        if self.is_undefined() && !self.has_moving_hardware() {
            self.deactivate(tick);
        }
        Ok(())
    }

    /// Clears the faults of the modules with these ids, and unlocks their critical activities.
    pub(crate) fn clear_faults(&mut self, ids: &[usize]) {
        let modules = ids.iter().filter_map(|id| self.member(*id));
        let counts: HashMap<usize, u32> = modules
            .map(|member| (member.status.id, member.status.reset()))
            .collect();
        self.next_poll = 0;
        self.broadcast(move |worker| {
            for slot in worker.slots() {
                if let Some(faults) = counts.get(&slot.module) {
                    slot.reset(*faults);
                }
            }
            for module in worker.modules.iter_mut().flatten() {
                if counts.contains_key(&module.status.id) {
                    module.reset();
                }
            }
        });
    }

    /// Whether a module that has been reset is about to go to safe mode.
    pub(crate) fn is_resuming_safe_mode(&self) -> bool {
        self.members.iter().any(|member| {
            member.awaits_safe_mode
                && !member.status.faults.is_failed()
                && (self.next_poll == 0 || member.status.state() == ModuleState::InitialPrep)
        })
    }

    /// Starts safe mode in each module that has been reset, once it says that it is ready for that.
    pub(crate) fn resume_safe_mode(&mut self) {
        let is_ready = |member: &Member| {
            member.awaits_safe_mode
                && member.status.state() == ModuleState::InitialPrep
                && !member.status.faults.is_failed()
        };
        if self.members.iter().any(is_ready) {
            self.transition_of(Transition::InitialStart, self.command_tick(), is_ready);
        }
    }
}
