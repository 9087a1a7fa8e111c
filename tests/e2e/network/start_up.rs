use super::rig::Rig;
use crate::process::Process;
use crate::sandbox::Outcome;

const PAIR: [&str; 2] = ["source('a')", "sink('a')"];

/// The pair runs for half a second, with nothing lost.
#[track_caller]
pub(super) fn runs(rig: &Rig) {
    let [first, second] = rig.start_all("--duration 0.5");
    first.finish().succeeds().says(&["wrote 50"]);
    second
        .finish()
        .succeeds()
        .says(&["a: wrong 0, missed 0, got 50"]);
}

#[test]
#[ignore = "links Zenoh"]
fn nodes_start_in_any_order_and_say_whom_they_wait_for() {
    let rig = Rig::new("order", &["source('a')", "", "sink('a')"]);
    let mut last = rig.start(2, "");
    last.says(&format!(
        "waiting for the master: nothing listens at 127.0.0.1:{}",
        rig.port
    ));
    let mut first = rig.start(0, "--duration 0.2");
    first.says("waiting for node 1");
    rig.start(1, "").finish().succeeds();
    first.finish().succeeds().says(&["all 3 nodes are ready"]);
    last.finish()
        .succeeds()
        .says(&["a: wrong 0, missed 0, got 20"]);
}

#[test]
#[ignore = "links Zenoh"]
fn the_master_need_not_be_node_0_and_nodes_may_step_at_different_rates() {
    let rig = Rig::new("master", &PAIR);
    rig.edit(0, "NetMaster", "NetPeer");
    rig.edit(1, "NetPeer", "NetMaster");
    rig.edit(
        1,
        "base_increment=100, compatible_increment=100, time_step=0.01",
        "base_increment=20, compatible_increment=100, time_step=0.002",
    );
    runs(&rig);
}

#[test]
#[ignore = "links Zenoh"]
fn a_node_that_does_not_fit_is_refused_by_name() {
    let rig = Rig::new("refusals", &["", "", ""]);
    let [mut master, _second] = [0, 1].map(|number| rig.start(number, ""));
    master.says("waiting for node 2");
    for (old, new, reason) in [
        ("me = 2", "me = 1", "both `n1` and `n2` are node 1"),
        ("me = 2", "me = 0", "both `n0` and `n2` are node 0"),
        (
            "(me, 3)",
            "(me, 4)",
            "node 2 (`n2`) counts 4 nodes, and node 0 (`n0`) 3",
        ),
        (
            "time_step=0.01",
            "time_step=0.02",
            "node 2 (`n2`) has 5000 ticks per second, and node 0 (`n0`) 10000",
        ),
    ] {
        rig.node(2).write("dueca_mod.py", "");
        rig.edit(2, old, new);
        rig.start(2, "").finish().fails(&[reason]);
        master.says(reason);
        rig.edit(2, new, old);
    }
    let _third = rig.start(2, "");
    master.says("all 3 nodes are ready");
}

#[test]
#[ignore = "links Zenoh"]
fn a_class_that_differs_is_refused_with_both_nodes_and_the_member() {
    let rig = Rig::new("classes", &PAIR);
    let _other = Process::start(
        &mut rig
            .node(1)
            .command(rig.folder.path.join("../../build/other.x")),
    );
    rig.start(0, "--dry-run").finish().fails(&[
        "`Load`",
        "node 0 (`n0`)",
        "node 1 (`n1`)",
        "extra",
    ]);
}

#[test]
#[ignore = "links Zenoh"]
fn a_mistake_in_the_share_of_one_node_stops_all_before_anything_runs() {
    let rig = Rig::new("mistake", &["source('a')", "source('b', bites=3)"]);
    let [first, second] = rig.start_all("--duration 1");
    let first = first
        .finish()
        .fails(&["on node 1 (`n1`)", "dueca_mod.py:", "bites", "`bytes`"]);
    assert!(!first.stderr.contains("wrote"));
    second.finish().fails(&["bites"]);
}

#[test]
#[ignore = "links Zenoh"]
fn the_older_accessors_map_onto_the_same_transport() {
    let rig = Rig::new("older", &PAIR);
    for accessor in [
        "IPTwoWay().param(ip_address='127.0.0.1', if_address='127.0.0.1', port=PORT, send_first=me == 0)",
        "IPMulticastAccessor().param(mc_address='224.0.0.1', if_address='127.0.0.1', port=PORT, n_senders=2, send_order=me)",
    ] {
        (0..2).for_each(|number| {
            rig.configure(
                number,
                &format!("dueca.{}", accessor.replace("PORT", &rig.port.to_string())),
            )
        });
        runs(&rig);
    }
    rig.edit(1, "if_address='127.0.0.1', ", "");
    rig.start(1, "")
        .finish()
        .fails(&["dueca_cnf.py:5", "add the parameter `config_url`"]);
}

/// Two nodes with a `ShmAccessor`, of a user without privileges who may lock so many KiB.
fn sharing_memory(name: &str, kibibytes: u32) -> (Rig, [Process; 2]) {
    let rig = Rig::new(name, &["source('a', bytes=30000)", "sink('a')"]);
    let nodes = [0, 1].map(|number| {
        rig.configure(number, &format!("dueca.ShmAccessor().param(no_parties=2, my_index=me, config_url='ws://127.0.0.1:{}')", rig.port));
        let mut command = rig.node(number).command("prlimit");
        command.arg(format!("--memlock={}", kibibytes << 10));
        command.args(["unshare", "--map-user=1000", "--map-group=1000"]);
        Process::start(command.arg(Rig::binary()).args((number == 0).then_some("--advance")))
    });
    (rig, nodes)
}

#[test]
#[ignore = "links Zenoh"]
fn a_limit_that_is_too_low_for_shared_memory_is_named() {
    let (rig, [_first, mut second]) = sharing_memory("shm-limit", 64);
    second.says("`<user> - memlock unlimited`");
    second.says("a is at 50");
    rig.node(0).dueca("ctl quit");
    second.finish().succeeds().says(&["a: wrong 0, missed 0"]);
}

#[test]
#[ignore = "links Zenoh"]
fn a_shared_memory_accessor_keeps_large_values_off_the_socket() {
    // This is the usual limit.
    let (rig, [_first, mut second]) = sharing_memory("shm", 8192);
    second.says("a is at 100");
    let filter = format!("dport = :{}", rig.port);
    let sockets = Outcome::of(rig.folder.command("ss").args(["-tin", &filter]))
        .succeeds()
        .stdout;
    let received = sockets
        .split("bytes_received:")
        .nth(1)
        .unwrap()
        .split(' ')
        .next()
        .unwrap();
    assert!(
        received.parse::<u32>().unwrap() < 100 * 30_000 / 2,
        "{sockets}"
    );
    rig.node(0).dueca("ctl quit");
    second.finish().succeeds().says(&["a: wrong 0, missed 0"]);
}

#[test]
#[ignore = "links Zenoh"]
fn a_router_can_carry_all_traffic() {
    // The large values come in bursts of frames.
    let modules = ["source('a', bytes=100000)", "sink('a')"];
    let (rig, port) = (Rig::new("router", &modules), super::rig::free_port());
    (0..2).for_each(|number| {
        rig.edit(
            number,
            "if_address=",
            &format!("router='127.0.0.1:{port}', if_address="),
        )
    });
    // With Zenoh's usual threads, as a real router has.
    let folder = rig.folder.with("ROUTER", port).with("ZENOH_RUNTIME", "()");
    let mut router = Process::start(&mut folder.command(Rig::binary()));
    router.says("routing");
    // So that the nodes cannot have met at the master's own port.
    let _taken = std::net::TcpListener::bind(("127.0.0.1", rig.port)).unwrap();
    runs(&rig);
}

#[test]
#[ignore = "links Zenoh"]
fn zenohs_threads_are_set_for_the_node_alone_and_checked() {
    let rig = Rig::new("threads", &PAIR);
    rig.node(0).append(
        "dueca_cnf.py",
        "import os; assert 'ZENOH_RUNTIME' not in os.environ",
    );
    runs(&rig);
    rig.folder.dueca("keys --platform threads");
    for (value, words) in [
        ("()", "has to run on one thread"),
        ("many", "cannot read `ZENOH_RUNTIME`"),
    ] {
        let node = rig.node(1).with("ZENOH_RUNTIME", value);
        node.run(Rig::binary(), "").fails(&[words, "unset"]);
    }
}

#[test]
#[ignore = "links Zenoh"]
fn with_mapped_ports_the_master_passes_on_what_peers_send_each_other() {
    let rig = Rig::new("mapped", &["", "source('a')", "sink('a')"]);
    let right = format!("config_url='ws://127.0.0.1:{}", rig.port);
    rig.edit(
        2,
        &right,
        &format!(
            "override_data_url='udp://127.0.0.1:{}', config_url='ws://127.0.0.1:{}",
            rig.port,
            super::rig::free_port()
        ),
    );
    let [_first, _second, third] = rig.start_all("--duration 0.5");
    third
        .finish()
        .succeeds()
        .says(&["a: wrong 0, missed 0, got 50"]);
}
