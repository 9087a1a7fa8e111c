use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, TcpListener};

use clap::Args;

use super::place::Place;
use crate::error::{Result, bail, error};
use crate::{console, control, ui};

const USUAL_PORTS: std::ops::Range<u16> = 7600..7620;

#[derive(Args)]
pub(crate) struct Arguments {
    /// The port; 0 takes any [default: the first that is free from 7600 on]
    #[arg(long)]
    port: Option<u16>,
    /// The address to listen on. Beyond loopback the page needs a token, from DUECA_CONSOLE_TOKEN or made anew
    #[arg(long, value_name = "ADDRESS", default_value_t = Ipv4Addr::LOCALHOST.into())]
    listen: IpAddr,
    /// End with stdin, as the console of a node does
    #[arg(long, hide = true)]
    attached: bool,
    #[command(flatten)]
    place: Place,
}

pub(super) fn run(
    Arguments {
        port,
        listen,
        attached,
        place,
    }: Arguments,
) -> Result {
    let folder = if attached {
        ".".into()
    } else {
        place.running()?
    };
    if !attached {
        control::Client::connect(&folder)?;
    }
    let is_free = |bound: &io::Result<_>| {
        !bound
            .as_ref()
            .is_err_and(|cause| cause.kind() == ErrorKind::AddrInUse)
    };
    let mut usual = USUAL_PORTS
        .filter(|_| port.is_none())
        .map(|port| TcpListener::bind((listen, port)));
    let bound = usual
        .find(is_free)
        .unwrap_or_else(|| TcpListener::bind((listen, port.unwrap_or(0))));
    let (address, listener) = bound.and_then(|listener| Ok((listener.local_addr()?, listener)))
        .or_else(|cause| bail!("cannot listen on {listen}: {cause}"; "choose another `--port`, or an address of this computer"))?;
    let token = (!listen.is_loopback()).then(console::token).transpose()?;
    if token.is_some() {
        ui::warn(error("whoever has this address can move the simulator, and it crosses the network unencrypted").help(format!(
            "`ssh -L {0}:localhost:{0}` reaches a console on loopback safely", address.port()
        )));
    }
    ui::status(
        "Console",
        format!(
            "http://{address}/{}",
            token
                .as_ref()
                .map_or(String::new(), |token| format!("#token={token}"))
        ),
    );
    if attached {
        std::thread::spawn(|| {
            _ = io::copy(&mut io::stdin(), &mut io::sink());
            std::process::exit(0);
        });
    }
    console::serve(listener, folder, token)
        .or_else(|cause| bail!("the console has stopped: {cause}"))
}
