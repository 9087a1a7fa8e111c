# A light aircraft under an autopilot. Watch it with:
#   dueca run --duration 40 --echo AircraftState://flight
#
#   joystick --> autopilot --> aircraft --> display
#                    ^------------'
import dueca

admin_priority = dueca.PrioritySpec(0, 0)
sim_priority = dueca.PrioritySpec(1, 0)
sim_timing = dueca.TimeSpec(0, 100)

modules = [
    dueca.Module("joystick", "", sim_priority).param(
        ("set-timing", sim_timing),
        # From a time in seconds on, hold this pitch and roll.
        ("add-move", [0.05, 0.2, 0.5]),
        ("add-move", [0.15, 0.0, -0.25]),
    ),
    dueca.Module("autopilot", "", sim_priority).param(
        set_timing=sim_timing, altitude=1050.0, airspeed=50.0
    ),
    dueca.Module("aircraft", "", sim_priority).param(altitude=1000.0, airspeed=50.0),
    dueca.Module("display", "", admin_priority).param(
        set_timing=dueca.TimeSpec(0, 10000)
    ),
]

dueca.Entity("flight", modules)
