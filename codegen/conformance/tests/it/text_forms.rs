//! `Display`, JSON, XML and serde.

use dueca_conformance::corner_cases::{self, Nested};
use dueca_conformance::written::{
    Containers, FlightPlan, Modes, Motion, Optionals, Pose, Scalars, Waypoint,
};
use dueca_conformance::{packed, random};
use dueca_dco::{Dco, ReadError, json, xml};

fn messages(skipped: Result<Vec<ReadError>, ReadError>) -> Vec<String> {
    skipped.unwrap().iter().map(ToString::to_string).collect()
}

#[test]
fn values_print_as_in_dueca() {
    assert_eq!(
        Waypoint::default().to_string(),
        "Waypoint(ident=SPY,lat=52.5,lon=4.75)"
    );
    assert_eq!(
        Motion::default().to_string(),
        "Motion(quaternion={1,0,0,0},position={0,0,0},rates={0,0,0},velocity={0,0,0})"
    );
    assert_eq!(
        Optionals::default().to_string(),
        "Optionals(squawk=7000,level=(nil),trend=(nil),target=(nil))"
    );
    assert_eq!(format!("{:>9}", Modes::default().flaps), " Approach");
    let counts = [("a".into(), 1), ("b".into(), 2)].into();
    assert!(
        Containers {
            counts,
            ..Default::default()
        }
        .to_string()
        .ends_with(",counts={(a:1),(b:2)})")
    );
}

#[test]
fn floats_that_are_not_finite_have_a_strict_and_a_compact_form() {
    let pose = Pose {
        position: [f64::NAN, f64::INFINITY, f64::NEG_INFINITY],
        ..Pose::default()
    };
    assert!(json::to_string(&pose).ends_with(r#""position":[null,1e200,-1e200]}"#));
    assert!(json::to_string_compact(&pose).ends_with(r#""position":[NaN,Infinity,-Infinity]}"#));
    assert_eq!(
        packed(&json::from_str::<Pose>(&json::to_string_compact(&pose)).unwrap()),
        packed(&pose)
    );
    assert!(
        json::from_str::<Pose>(&json::to_string(&pose))
            .unwrap()
            .position[0]
            .is_nan()
    );
}

#[test]
fn json_is_read_as_forgivingly_as_in_dueca() {
    let mut plan = FlightPlan::default();
    let text = r#"{"wind": [[1, 2, 3, 4], [5]], "fuel": 3, "legs": [{"lat": "north", "lon": 1}], "origin": 2}"#;
    let expected = [
        "`wind[0]`: expected 3 elements, found 4",
        "`wind[1]`: expected 3 elements, found 1",
        "`FlightPlan` has no member `fuel`",
        "`legs[0].lat`: expected a number",
        "`origin`: expected a `Waypoint` object",
    ];
    assert_eq!(messages(json::update(&mut plan, text)), expected);
    assert_eq!(plan.wind, [[1.0, 2.0, 3.0], [5.0, 0.0, 0.0]]);
    assert_eq!(
        (plan.origin, plan.legs),
        (
            Waypoint::default(),
            vec![Waypoint {
                lon: 1.0,
                ..Waypoint::default()
            }]
        )
    );
    assert_eq!(
        json::from_str::<FlightPlan>(text).unwrap_err().to_string(),
        expected[0]
    );
}

#[test]
fn xml_has_duecas_elements() {
    let fixes = [("A&B".parse().unwrap(), Waypoint::default())].into();
    let text = xml::to_string(&FlightPlan {
        fixes,
        ..Default::default()
    });
    assert!(text.starts_with(r#"<object class="FlightPlan"><member name="origin"><object class="Waypoint"><member name="ident"><value>SPY</value>"#));
    assert!(text.contains(r#"<member name="legs"></member>"#));
    assert!(
        text.contains(r#"<member name="fixes"><pair><key>A&amp;B</key><object class="Waypoint">"#)
    );
}

#[test]
fn xml_is_read_as_forgivingly_as_in_dueca() {
    let mut scalars = Scalars::default();
    let text = r#"<?xml version="1.0"?> <!-- Any order -->
        <object class="Scalars">
          <member name="n" class="int"><value type="int"> 12 </value></member>
          <member name="gear"><value>0</value></member>
          <member name="flaps"><value>1</value></member>
          <member name="b"><value>1</value><value>2</value></member>
        </object>"#;
    assert_eq!(
        messages(xml::update(&mut scalars, text)),
        [
            "`Scalars` has no member `flaps`",
            "`b`: expected one element, found 2"
        ]
    );
    assert_eq!(
        scalars,
        Scalars {
            n: 12,
            gear: false,
            ..Scalars::default()
        }
    );

    let error = |text: &str| xml::from_str::<Pose>(text).unwrap_err().to_string();
    assert_eq!(error(text), r#"expected `<object class="Pose">`"#);
    assert_eq!(
        error("<object class=\"Pose\">\n<member></object>"),
        "line 2, column 9: expected `</member>`"
    );
    assert!(error(&"<a>".repeat(100_000)).ends_with("nested too deeply"));
}

#[test]
fn serde_gives_messagepack_and_the_rest() {
    fn round_trip<T: Dco + serde::Serialize + serde::de::DeserializeOwned>() {
        let (mut value, mut random) = (T::default(), fastrand::Rng::with_seed(3));
        for _ in 0..20 {
            random::change(&mut value, &mut random, 0.7, true);
            let copy: T = rmp_serde::from_slice(&rmp_serde::to_vec(&value).unwrap()).unwrap();
            assert_eq!(packed(&copy), packed(&value));
        }
    }
    round_trip::<Nested>();
    round_trip::<FlightPlan>();
    round_trip::<Scalars>();
    round_trip::<corner_cases::String>();

    assert_eq!(
        serde_json::to_string(&Waypoint::default()).unwrap(),
        r#"{"ident":"SPY","lat":52.5,"lon":4.75}"#
    );
    // DUECA can also pack an object as an array.
    let as_array = rmp_serde::to_vec(&("X", 1.0, 2.0)).unwrap();
    assert_eq!(
        rmp_serde::from_slice::<Waypoint>(&as_array).unwrap().lon,
        2.0
    );
    assert!(serde_json::from_str::<Pose>(r#"{"position": [1, 2]}"#).is_err());
}

#[test]
fn very_large_containers_survive_messagepack() {
    let value = Containers {
        names: vec!["x".repeat(100_000)],
        sized: (0..70_000).collect(),
        counts: (0..70_000).map(|n| (n.to_string(), n)).collect(),
        ..Default::default()
    };
    assert!(
        rmp_serde::from_slice::<Containers>(&rmp_serde::to_vec(&value).unwrap()).unwrap() == value
    );
}
