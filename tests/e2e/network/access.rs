use super::computers::Computers;
use super::rig::Rig;
use crate::sandbox::Folder;

#[test]
#[ignore = "links Zenoh, and needs iproute2"]
fn beyond_loopback_nodes_need_keys_which_git_ignores() {
    let rig = Rig::new("keys", &["source('a')", "sink('a')"]);
    let computers = Computers::under(&rig);
    for number in 0..2 {
        computers.start(&rig, number, "").finish().fails(&[
            "beyond loopback",
            "`dueca keys`",
            "`trusted_network=True`",
        ]);
    }
    rig.folder.dueca("keys --platform keys");
    rig.folder
        .try_dueca("keys --platform keys")
        .fails(&["--force"]);
    assert!(
        !rig.folder
            .git("status --porcelain --untracked-files=all .")
            .contains("/keys/n0/keys")
    );
    let [_first, second] = [
        computers.start(&rig, 0, "--duration 0.5"),
        computers.start(&rig, 1, ""),
    ];
    second
        .finish()
        .succeeds()
        .says(&["a: wrong 0, missed 0, got 50"]);
}

fn keys(node: &Folder) -> [(&'static str, String); 3] {
    ["keys/authority.pem", "keys/node.pem", "keys/node.key"].map(|file| (file, node.read(file)))
}

#[test]
#[ignore = "links Zenoh"]
fn a_stranger_can_pose_as_neither_side() {
    let rig = Rig::new("stranger", &["", ""]);
    rig.folder.dueca("keys --platform stranger");
    let strange = keys(&rig.node(0));
    rig.folder.dueca("keys --platform stranger --force");
    for stranger in [rig.node(0), rig.node(1)] {
        let own = keys(&stranger);
        // It trusts the real authority, so only the other side can refuse.
        strange[1..]
            .iter()
            .for_each(|(file, text)| stranger.write(file, text));
        for _with_and_without_keys in 0..2 {
            let [mut first, mut second] = rig.start_all("");
            first.says("waiting for node 1");
            second.says("waiting for the master");
            assert_eq!(rig.ctl("status")["nodes"][1]["connected"], false);
            _ = std::fs::remove_dir_all(stranger.path.join("keys"));
        }
        own.iter()
            .for_each(|(file, text)| stranger.write(file, text));
    }
    let [mut first, _second] = rig.start_all("");
    first.says("all 2 nodes are ready");
}

#[test]
#[ignore = "links Zenoh"]
fn tls_loses_nothing_while_both_sides_send_at_once() {
    let rig = Rig::new(
        "duplex",
        &[
            "source('a', 10, bytes=9000), sink('b')",
            "source('b', 10, bytes=9000), sink('a')",
        ],
    );
    (0..2).for_each(|number| {
        rig.edit(
            number,
            "base_increment=100, compatible_increment=100, time_step=0.01",
            "base_increment=10, time_step=0.001",
        )
    });
    rig.folder.dueca("keys --platform duplex");
    for node in rig.start_all::<2>("--duration 3") {
        node.finish()
            .succeeds()
            .says(&["wrong 0, missed 0, got 3000"]);
    }
}
