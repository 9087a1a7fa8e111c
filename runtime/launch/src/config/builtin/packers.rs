//! The objects that route and buffer DUECA's traffic. Here each pair of nodes has one link, whose
//! buffers grow as needed, so they are only checked.

use super::{Settings, Table, TableExt};
use dueca::Result;
use dueca::activity::PrioritySpec;
use dueca::module::Value;
use dueca::time::PeriodicTimeSpec;

pub(super) const PACKERS: &[&str] = &[
    "Packer",
    "FillPacker",
    "ReflectivePacker",
    "ReflectiveFillPacker",
];
pub(super) const UNPACKERS: &[&str] = &[
    "Unpacker",
    "FillUnpacker",
    "ReflectiveUnpacker",
    "ReflectiveFillUnpacker",
];
pub(super) const ONE_LINK: &str = "No effect: one link carries all transport classes";
pub(super) const GROWS: &str = "buffers grow as needed";
pub(super) const AT_ONCE: &str = "data is sent as soon as it is written";
const ON_ARRIVAL: &str = "data is unpacked by the thread that receives it";

pub(super) fn packer_manager(table: &mut Table) {
    table.description("No effect: data goes to the nodes that read it.");
    table.one_of("add-set", ONE_LINK, &["PackerSet"]);
}

pub(super) fn packer_set(table: &mut Table) {
    table.description("The packers for bulk, regular and urgent data.");
    for name in ["low-prio", "regular", "high-prio"] {
        table.one_of(name, ONE_LINK, PACKERS).positional();
    }
}

pub(super) fn packer(table: &mut Table) {
    table.description("No effect: the link packs regular data.");
}

pub(super) fn unpacker(table: &mut Table) {
    table.description("No effect: the link unpacks regular data.");
    table.unused::<PrioritySpec>(&["priority-spec"], ON_ARRIVAL);
}

pub(super) fn fill_packer(table: &mut Table) {
    table.description("No effect: the link packs bulk data.");
    table.unused::<u32>(&["buffer-size"], GROWS);
}

pub(super) fn fill_unpacker(table: &mut Table) {
    table.description("No effect: the link unpacks bulk data.");
    table.unused::<PrioritySpec>(&["priority-spec"], ON_ARRIVAL);
    table.unused::<u32>(&["buffer-size"], GROWS);
}

pub(super) fn reflective_packer(table: &mut Table) {
    table.description("Selects shared memory between nodes on one computer.");
    table.unused::<u32>(&["buffer-size"], GROWS);
    table.unused::<PrioritySpec>(&["priority-spec"], "the accessor's priority counts");
}

pub(super) fn reflective_unpacker(table: &mut Table) {
    table.description("No effect: the link unpacks regular data.");
    table.unused::<u32>(&["buffer-size"], GROWS);
    table.unused::<PrioritySpec>(&["priority-spec"], ON_ARRIVAL);
}

pub(super) fn reflective_fill_packer(table: &mut Table) {
    table.description("Selects shared memory between nodes on one computer.");
    table.unused::<u32>(&["buffer-size", "packet-size"], GROWS);
    table.unused::<PeriodicTimeSpec>(&["set-timing"], AT_ONCE);
}

pub(super) fn reflective_fill_unpacker(table: &mut Table) {
    reflective_unpacker(table);
    table.description("No effect: the link unpacks bulk data.");
}

pub(super) fn prefer_shared_memory(settings: &mut Settings) -> Result<Option<Value>> {
    settings.shared_memory = true;
    Ok(None)
}

pub(super) fn delay_estimator(table: &mut Table) {
    table.description("No effect: the nodes measure the delay.");
    let names = [
        "const-delay",
        "delay-per-byte",
        "s-v",
        "s-const-delay",
        "s-delay-per-byte",
        "innov-max",
    ];
    table.unused::<f64>(&names, "the delay is measured");
}
