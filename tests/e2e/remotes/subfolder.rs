//! A project that is a subfolder of a larger repository.

use super::donor;
use crate::sandbox::sandbox;

#[test]
fn the_verbs_use_the_repository_around_the_project() {
    let folder = sandbox("subfolder");
    donor(&folder, "D", "root");
    let lab = folder.made("lab");
    let project = lab.made("sims").project("P");
    project.dueca("new-module wing");
    project.write("comm-objects/A.dco", "(Type int) (Object A (int a))");
    project.run("rm", "-rf .git").succeeds();
    lab.git("init --quiet");
    project
        .try_dueca("tag-version v1")
        .fails(&["no git repository"]);
    lab.write("wing/other.txt", "not of the project");
    lab.git("add wing sims/P/P");
    lab.git("commit --quiet --message Start");
    lab.publish(&folder.at("root"));
    let status = project.dueca("status").stdout;
    assert!(status.starts_with("Project P on "), "{status}");

    project.dueca("check --against HEAD");
    project.replace("comm-objects/A.dco", "(int a)", "(int a) (int b)");
    let compared = project.try_dueca("check --against HEAD").fails(&[]);
    assert!((compared.stdout + &compared.stderr).contains("`b`"));
    project.dueca("borrow-module data --remote origin:///D.git");
    project.dueca("rename-module wing tail");
    project.dueca("new-module fin");
    project.refuses("tag-version v1", &["uncommitted changes"]);
    lab.git("commit --quiet --all --message Work");
    project.dueca("remove-module fin").says(&["Deleted"]);
    lab.git("commit --quiet --all --message Less");
    lab.git("push --quiet");
    project.dueca("report solo yes fine");
    let files = lab.git("ls-tree -r --name-only report1");
    for (file, is_there) in [
        ("wing/other.txt", true),
        ("sims/P/P/tail/Cargo.toml", true),
        ("sims/P/P/dueca.lock", true),
        ("sims/P/P/run/solo/report", true),
        ("sims/P/P/wing/Cargo.toml", false),
        ("sims/P/P/fin/Cargo.toml", false),
    ] {
        assert_eq!(files.lines().any(|line| line == file), is_there, "{files}");
    }
}
