//! Computers on one switch: namespaces that end with the test.

use std::process::{Command, Stdio};

use super::rig::Rig;
use crate::process::Process;
use crate::sandbox::{DUECA, Outcome};

/// Computer 0 has the host name `pc1` and the addresses 10.0.0.1 and fd00::1, and so on.
pub(super) struct Computers(Vec<Process>);

/// Each computer has its own network, host name and mounts.
const OWN: [&str; 3] = ["--net", "--uts", "--mount"];

fn enter(command: &mut Command, holder: &Process) {
    let target = format!("--target={}", holder.id());
    command.args([&target, "--user", "--preserve-credentials"]);
    command.args(OWN);
}

fn hold(command: &mut Command) -> Process {
    let mut holder = Process::start(
        command
            .args(["sh", "-c", "echo made >&2; exec cat"])
            .stdin(Stdio::piped()),
    );
    holder.says("made");
    holder
}

impl Computers {
    /// Moves each node of `rig` onto a computer of its own. The first is also the switch.
    pub(super) fn under(rig: &Rig) -> Self {
        let first = hold(Command::new("unshare").arg("--map-root-user").args(OWN));
        let mut computers = Self(vec![first]);
        computers.shell(0, "ip link add cable type bridge");
        for number in 1..rig.count {
            let mut command = Command::new("nsenter");
            enter(&mut command, &computers.0[0]);
            let holder = computers.0.push_mut(hold(command.arg("unshare").args(OWN)));
            let script = format!(
                "ip link add port{number} type veth peer name cable netns {}
                 ip link set port{number} master cable up",
                holder.id()
            );
            computers.shell(0, &script);
        }
        for number in 0..rig.count {
            let last = number + 1;
            let script = format!(
                "hostname pc{last}; ip link set lo up; ip link set cable up
                 ip address add 10.0.0.{last}/24 dev cable
                 ip address add fd00::{last}/64 dev cable nodad"
            );
            computers.shell(number, &script);
            let address = format!("if_address='10.0.0.{last}'");
            rig.edit(number, "if_address='127.0.0.1'", &address);
            rig.edit(number, "ws://127.0.0.1", "ws://10.0.0.1");
        }
        computers
    }

    /// Gives each computer this `/etc/hosts`, which `hosts` makes from its number.
    pub(super) fn know_names(&self, rig: &Rig, hosts: impl Fn(usize) -> String) {
        for number in 0..self.0.len() {
            let folder = rig.node(number);
            folder.write("hosts", format!("127.0.0.1 localhost\n{}", hosts(number)));
            let mount = format!("mount --bind '{}' /etc/hosts", folder.at("hosts").url());
            self.shell(number, &mount);
        }
    }

    /// On the first computer, since `dueca keys` looks up the names.
    pub(super) fn make_keys(&self, rig: &Rig) {
        let mut command = rig.folder.command("nsenter");
        enter(&mut command, &self.0[0]);
        command.args(["env", "--chdir", &rig.folder.url(), DUECA, "keys"]);
        let platform = rig.folder.path.file_name().unwrap();
        Outcome::of(command.arg("--platform").arg(platform)).succeeds();
    }

    pub(super) fn shell(&self, number: usize, script: &str) -> String {
        let mut command = Command::new("nsenter");
        enter(&mut command, &self.0[number]);
        Outcome::of(command.args(["sh", "-ec", script]))
            .succeeds()
            .stdout
    }

    pub(super) fn start(&self, rig: &Rig, number: usize, arguments: &str) -> Process {
        self.start_on(number, rig, number, arguments)
    }

    pub(super) fn start_on(
        &self,
        computer: usize,
        rig: &Rig,
        node: usize,
        arguments: &str,
    ) -> Process {
        let mut command = rig.node(node).command("nsenter");
        enter(&mut command, &self.0[computer]);
        command.args(["env", "--chdir", &rig.node(node).url(), &Rig::binary()]);
        Process::start(command.args(arguments.split_whitespace()))
    }

    /// In both directions.
    pub(super) fn lose_packets(&self, percent: u8) {
        let some = if percent < 100 {
            format!("numgen random mod 100 lt {percent}")
        } else {
            String::new()
        };
        let rules = format!(
            "flush ruleset; table inet t {{ chain c {{ type filter hook input priority 0; iif cable {some} drop; }}; }}"
        );
        (0..self.0.len()).for_each(|number| _ = self.shell(number, &format!("nft '{rules}'")));
    }
}
