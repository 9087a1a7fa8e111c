//! What a node tells node 0 of one of its modules, and the stand-in that node 0 keeps for it.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use dueca_dco::json::Json;

use crate::activity::PrioritySpec;
use crate::module::{ModuleKind, ModuleState, ModuleStatus};
use crate::node::conductor::{Conductor, Member, Stage};

const STATES: [ModuleState; 5] = {
    use ModuleState::*;
    [UnPrepared, InitialPrep, Safe, Prepared, On]
};
const STAGES: [Stage; 3] = [Stage::Off, Stage::Safe, Stage::On];

/// All that can change of it, to see cheaply whether anything has.
pub(super) fn summary(Member { status, stage, .. }: &Member) -> [u64; 5] {
    [
        status.id as u64,
        status.state() as u64,
        *stage as u64,
        u64::from(status.faults.count()) << 2
            | u64::from(status.faults.is_failed()) << 1
            | u64::from(status.faults.is_stopped()),
        status.completed.load(Acquire),
    ]
}

pub(super) fn describe(conductor: &Conductor, member: &Member) -> Json {
    let (status, [id, state, stage, _, completed]) = (&member.status, summary(member));
    let (token, fault) = (conductor.waiting.get(&status.id), status.faults.message());
    message!(
        "module",
        id = id,
        name = &*status.name,
        entity = &*status.entity,
        hardware = status.kind == ModuleKind::Hardware,
        level = status.priority.level as u64,
        confirms = status.confirms(),
        critical = status.has_critical.load(Relaxed),
        pieces = Vec::from_iter(status.pieces().iter().map(|name| name.as_str().into())),
        state = state,
        stage = stage,
        fault = fault.map_or(Json::Null, |message| Json::from(&*message)),
        stopped = status.faults.is_stopped(),
        completed = completed,
        token = token.map_or(Json::Null, |reason| reason.as_str().into()),
    )
}

/// Adds it to the members.
pub(super) fn stand_in(conductor: &mut Conductor, node: u8, report: &Json) -> Option<usize> {
    let mut all = conductor.node.modules.lock();
    let kind = if report.get("hardware").is_true() {
        ModuleKind::Hardware
    } else {
        ModuleKind::Simulation
    };
    let (name, entity) = (report.get("name").as_str()?, report.get("entity").as_str()?);
    let mut status = ModuleStatus::new(
        all.len(),
        name,
        entity,
        "",
        kind,
        PrioritySpec::new(report.get("level").number()?, 0),
    );
    status.is_remote = true;
    let status = Arc::new(status);
    status
        .confirms
        .store(report.get("confirms").is_true(), Relaxed);
    status
        .has_critical
        .store(report.get("critical").is_true(), Relaxed);
    status.pieces.get_or_init(|| {
        report
            .get("pieces")
            .elements()
            .iter()
            .filter_map(|name| Some(name.as_str()?.into()))
            .collect()
    });
    all.push(status.clone());
    conductor.members.push(Member::new(status, node));
    Some(all.len() - 1)
}

pub(super) fn update(Member { status, stage, .. }: &mut Member, report: &Json) -> Option<()> {
    *status.state.lock() = *STATES.get(report.get("state").number::<usize>()?)?;
    *stage = *STAGES.get(report.get("stage").number::<usize>()?)?;
    status.faults.copy(
        report.get("fault").as_str(),
        report.get("stopped").is_true(),
    );
    status
        .completed
        .store(report.get("completed").number()?, Release);
    Some(())
}
