//! `borrow-module`, `borrow-project`, `refresh` and `dueca.lock`.

mod checkouts;
mod whole;

use crate::sandbox::{Folder, sandbox};

/// Project `Sticks`, whose module `joystick` uses a type of its own and one of project `Units`.
pub(crate) fn lender(folder: &Folder) -> Folder {
    let units = folder.project("Units");
    units.write(
        "comm-objects/Angle.dco",
        "(Type float) (Object Angle (float radians))",
    );
    units.commit();
    let sticks = folder.project("Sticks");
    sticks.dueca("new-module joystick");
    sticks.dueca("new-module pedals");
    sticks.dueca("borrow-project --remote ../../Units/Units");
    sticks.write(
        "comm-objects/Stick.dco",
        "(Type Angle) (Object Stick (Angle pitch))",
    );
    sticks.append(
        "joystick/comm-objects.lst",
        "comm-objects/Stick.dco\nUnits/comm-objects/Angle.dco",
    );
    sticks.append(
        "joystick/src/lib.rs",
        "pub type Used = (comm_objects::Stick, comm_objects::Angle);",
    );
    sticks.dueca("refresh");
    sticks.commit();
    sticks
}

pub(crate) const BORROW: &str = "borrow-module --remote ../../Sticks/Sticks --name joystick";

#[test]
fn a_module_comes_with_its_types_and_the_commits_are_pinned() {
    let folder = sandbox("borrow");
    let sticks = lender(&folder);
    let units = folder.at("Units/Units");
    let tried = units.git("rev-parse HEAD");
    units.commit();
    let project = folder.project("P");
    project.dueca(BORROW);

    assert!(
        project.exists("../Sticks/joystick/src/lib.rs")
            && project.exists("../Units/comm-objects/Angle.dco")
    );
    assert!(!project.exists("../Sticks/pedals"));
    let lock = project.read("dueca.lock");
    assert!(
        lock.contains("version = 1") && lock.contains(&sticks.git("rev-parse HEAD")),
        "{lock}"
    );
    assert!(
        lock.contains(&tried),
        "a donor's donor starts at the commit that the donor had pinned"
    );
    assert!(!lock.contains("café"), "{lock}");

    project.dueca("borrow-module pedals --remote ../../Sticks/Sticks/.git/");
    assert!(project.exists("../Sticks/pedals/src/lib.rs"));
}

#[test]
fn a_clone_gets_the_pinned_commit_and_then_works_offline() {
    let folder = sandbox("pinned");
    let sticks = lender(&folder);
    let project = folder.project("P");
    project.dueca(&format!(
        "borrow-module joystick --remote '{}'",
        sticks.url()
    ));
    project.commit();
    let pinned = sticks.git("rev-parse HEAD");
    sticks.commit();

    for (place, checkout) in [
        ("twice/P/P", "../Sticks"),
        ("plain/P", ".dueca/donors/Sticks"),
    ] {
        folder.git(&format!("clone --quiet P/P {place}"));
        let clone = folder.at(place);
        clone.dueca("refresh --locked");
        assert_eq!(clone.at(checkout).git("rev-parse HEAD"), pinned);
        assert_eq!(clone.git("status --porcelain"), "");
    }
    std::fs::remove_dir_all(&sticks.path).unwrap();
    project.dueca("refresh");
}

#[test]
fn a_version_is_a_branch_a_tag_or_a_commit() {
    let folder = sandbox("versions");
    let sticks = lender(&folder);
    let old = sticks.git("rev-parse HEAD");
    sticks.git("tag --annotate v1 --message One");
    sticks.git("branch stable");
    sticks.git("branch --move trunk");
    let newest = sticks.commit();
    for (index, (version, commit)) in [
        ("v1", &old),
        ("stable", &old),
        (&old[..8], &old),
        ("HEAD", &newest),
    ]
    .iter()
    .enumerate()
    {
        let project = folder.project(&format!("P{index}"));
        project.dueca(&format!("{BORROW} --version {version}"));
        assert_eq!(&project.at("../Sticks").git("rev-parse HEAD"), *commit);
    }
}

#[test]
fn a_failed_borrow_leaves_nothing_behind() {
    let folder = sandbox("failed-borrow");
    let sticks = lender(&folder);
    let project = folder.project("P");
    project.refuses(
        "borrow-module m --remote /nowhere/Gone.git",
        &[
            "cannot reach `Gone` at `/nowhere/Gone.git`",
            "check the URL",
        ],
    );
    project.refuses(
        "borrow-project --remote /nowhere/Gone.git",
        &["cannot reach `Gone`"],
    );
    project.refuses(
        "borrow-module m --remote dgrlab:///A.git",
        &["`DAPPS_GITROOT_lab`, which is not set"],
    );
    project.refuses(
        &BORROW.replace("joystick", "joystik"),
        &[
            "`Sticks` has no module `joystik`",
            "did you mean `joystick`?",
        ],
    );
    project.refuses(
        &format!("{BORROW} --version mian"),
        &["no branch, tag or commit `mian`", "did you mean `main`?"],
    );
    project.refuses(
        "borrow-project --remote ../../Sticks/Sticks --version mian",
        &["did you mean `main`?"],
    );
    project.refuses(
        &BORROW.replace("joystick", "run"),
        &["something else than a module"],
    );
    sticks.write("comm-objects/Stick.dco", "(Object Stick");
    sticks.commit();
    project.refuses(BORROW, &["never closed", "Stick.dco:1:1"]);
}

#[test]
fn a_checkout_with_the_users_work_is_left_alone() {
    let folder = sandbox("own-work");
    let sticks = lender(&folder);
    let project = folder.project("P");
    project.dueca(BORROW);
    let checkout = project.at("../Sticks");
    let newer = sticks.commit();
    std::fs::remove_file(project.path.join("dueca.lock")).unwrap();

    checkout.append("joystick/src/lib.rs", "// Mine");
    project.dueca("refresh").says(&["uncommitted changes"]);
    let mine = checkout.commit();
    project.dueca("refresh").says(&["local commits"]);
    checkout.git("switch --quiet --create mine");
    project.dueca("refresh").says(&["branch `mine`"]);
    project.refuses(
        "refresh --locked",
        &["differs from its pin", "git switch --detach"],
    );
    assert_eq!(checkout.git("rev-parse HEAD"), mine);

    checkout.git("switch --quiet --detach HEAD~");
    project.dueca("refresh");
    assert_eq!(checkout.git("rev-parse HEAD"), newer);
}

#[test]
fn a_pin_moves_only_on_update() {
    let folder = sandbox("update");
    let sticks = lender(&folder);
    sticks.git("tag v1");
    let project = folder.project("P");
    project.dueca(BORROW);
    sticks.dueca("new-module throttle");
    let newest = sticks.commit();

    project.dueca("new-machine-class ig");
    project.refuses(
        &format!("{BORROW} --machine ig --version v1"),
        &["its default branch for class `solo`, and `v1` for class `ig`"],
    );
    let throttle = BORROW.replace("joystick", "throttle");
    project.refuses(&throttle, &["no module `throttle`", "dueca update Sticks"]);
    project.refuses("update Stick", &["did you mean `Sticks`?"]);
    project
        .dueca("update Sticks")
        .says(&["Moving Sticks from", &newest[..10]]);
    project.dueca("update").says(&["Unchanged"]);
    project.dueca(&throttle);
}

#[test]
fn a_relative_path_in_a_clone_counts_from_the_original() {
    let folder = sandbox("relative");
    lender(&folder);
    let project = folder.project("P");
    project.dueca("borrow-module joystick --remote ../../Sticks");
    project.commit();
    folder.git("clone --quiet P/P far/away/P/P");
    folder.write("far/away/P/.dueca-draft-killed/half", "");
    folder.at("far/away/P/P").dueca("refresh --locked");
    assert!(
        folder.exists("far/away/P/Units/comm-objects/Angle.dco")
            && !folder.exists("far/away/P/.dueca-draft-killed")
    );
}

#[test]
fn a_module_may_have_the_name_of_a_borrowed_one() {
    let folder = sandbox("twins");
    lender(&folder);
    let project = folder.project("P");
    project.dueca("new-module pedals");
    project
        .dueca(&BORROW.replace("joystick", "pedals"))
        .says(&["`P/pedals` and `Sticks/pedals` both register the module type `pedals`"]);
    project.dueca(BORROW);
    project.dueca("new-module joystick");
    project.dueca("refresh");
    std::fs::remove_file(project.path.join("pedals/Cargo.toml")).unwrap();
    project
        .dueca("refresh")
        .says(&["`pedals` has no `Cargo.toml`"]);
}
