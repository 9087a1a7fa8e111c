use dueca_conformance::corner_cases::Comments;
use dueca_conformance::written::{self, AircraftState, Modes, Optionals, Pose, Scalars, Strings};
use dueca_dco::Dco;
use dueca_dco::reflect::{Object, View};

#[test]
fn members_are_reached_by_name_and_index_through_the_parents() {
    let class = written::CLASSES
        .iter()
        .find(|class| class.name() == "AircraftState")
        .unwrap();
    assert_eq!(
        class
            .ancestry()
            .map(|class| class.name())
            .collect::<Vec<_>>(),
        ["AircraftState", "Motion", "Pose"]
    );
    assert_eq!(
        (
            class.member_count(),
            class.own_members().len(),
            class.member_index("rates")
        ),
        (8, 4, Some(2))
    );

    let object: &mut dyn Object = &mut *class.create();
    object.member_at_mut(4).unwrap().set(View::I32(50)).unwrap();
    *object
        .member_mut("position")
        .unwrap()
        .downcast_mut()
        .unwrap() = [1.0_f64, 2.0, 3.0];
    assert_eq!(
        object.downcast_ref::<AircraftState>().unwrap().airspeed,
        50.0
    );
    assert_eq!(
        object.downcast_ref::<Pose>().unwrap().position,
        [1.0, 2.0, 3.0]
    );
    assert!(object.member("missing").is_none() && object.member_at(8).is_none());
}

#[test]
fn comments_and_enum_values_are_described() {
    assert_eq!(Scalars::CLASS.doc(), "One member of every scalar type");
    let gear = Scalars::CLASS.members().next().unwrap();
    assert_eq!(
        (gear.name(), gear.type_name(), gear.doc()),
        ("gear", "bool", "gear lever down")
    );
    assert_eq!(
        Comments::CLASS.own_members()[0].doc(),
        "/ slash\nbehind `code[0]`"
    );

    let modes: &dyn Object = &Modes::default();
    let View::Enum(flaps) = modes.member("flaps").unwrap().view() else {
        panic!("not an enum")
    };
    assert_eq!(
        (flaps.variant().name(), flaps.variant().value()),
        ("Approach", 0x201)
    );
    assert_eq!(
        (
            flaps.enumeration().doc(),
            flaps.enumeration().variants()[0].doc()
        ),
        ("Flap lever detents", "clean wing")
    );
}

#[test]
fn a_value_that_does_not_fit_is_refused_and_changes_nothing() {
    fn refusal<T: Dco>(member: &str, value: View<'_>) -> String {
        let mut object = T::default();
        let error = (&mut object as &mut dyn Object)
            .member_mut(member)
            .unwrap()
            .set(value)
            .unwrap_err();
        assert_eq!(object, T::default());
        error.to_string()
    }
    assert_eq!(
        refusal::<Scalars>("b", View::I32(256)),
        "expected an integer from 0 to 255"
    );
    assert_eq!(
        refusal::<Scalars>("b", View::F64(0.5)),
        "expected an integer from 0 to 255"
    );
    assert_eq!(
        refusal::<Scalars>("grade", View::Text("AB")),
        "expected one Latin-1 character"
    );
    assert_eq!(
        refusal::<Modes>("thrust", View::Text("max")),
        "expected one of `idle`, `climb`, `toga`"
    );
    assert_eq!(
        refusal::<Strings>("callsign", View::Text("12345678")),
        "expected shorter text: the capacity of 7 is exceeded"
    );
    assert_eq!(
        refusal::<Optionals>("level", View::Text("high")),
        "expected an integer from -2147483648 to 2147483647"
    );
}
