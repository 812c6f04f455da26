//! A listening port: TLS, and a bound on connections. HTTP and the embedded broker each have one.

use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;

use super::allowance::Allowance;
use super::tls;
use crate::settings::Door;

/// For a handshake, and for being told that there is no room.
pub const PATIENCE: Duration = Duration::from_secs(10);
pub const PORT_IN_USE: &str = "the port is in use";
/// Beyond the limit this many at a time are told so. The rest are hung up on.
const MOST_TURNED_AWAY: usize = 32;

pub trait Stream: AsyncRead + AsyncWrite + Unpin + Send {}
impl<T: AsyncRead + AsyncWrite + Unpin + Send> Stream for T {}

pub struct Visitor {
    pub stream: Box<dyn Stream>,
    pub address: IpAddr,
    /// If not, it is only to be told so.
    pub has_room: bool,
}

/// Who is inside a gate, and who was kept out.
pub struct Register {
    pub section: &'static str,
    pub refused: Counter,
    most: usize,
    present: Mutex<Present>,
    log: Mutex<Allowance>,
}

#[derive(Default)]
struct Present {
    by_address: HashMap<IpAddr, usize>,
    inside: usize,
    turned_away: usize,
}

/// One connection's entry in the register.
struct Seat {
    register: Arc<Register>,
    address: IpAddr,
    has_room: bool,
}

impl Register {
    pub fn new(door: &Door, most: usize) -> Arc<Self> {
        let (refused, present, log) = Default::default();
        Arc::new(Self { section: door.section, refused, most, present, log })
    }

    pub fn inside(&self) -> usize {
        self.present().inside
    }

    pub fn note_refusal(&self, address: IpAddr, reason: &str) {
        self.refused.inc();
        if self.log.lock().unwrap_or_else(PoisonError::into_inner).allows("refusals") {
            tracing::warn!(door = self.section, %address, reason, "refused a client");
        }
    }

    fn present(&self) -> MutexGuard<'_, Present> {
        self.present.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn seat(self: &Arc<Self>, address: IpAddr) -> Option<Seat> {
        let mut present = self.present();
        // One stranger must not take every seat. On loopback there may be a proxy for everyone.
        let share = if address.is_loopback() { self.most } else { self.most.div_ceil(4) };
        let taken = present.by_address.get(&address).copied().unwrap_or(0);
        let has_room = present.inside < self.most && taken < share;
        if has_room {
            present.inside += 1;
            present.by_address.insert(address, taken + 1);
        } else if present.turned_away < MOST_TURNED_AWAY {
            present.turned_away += 1;
        } else {
            return None;
        }
        Some(Seat { register: self.clone(), address, has_room })
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        let mut present = self.register.present();
        if !self.has_room {
            present.turned_away -= 1;
            return;
        }
        present.inside -= 1;
        if let Some(taken @ 2..) = present.by_address.remove(&self.address) {
            present.by_address.insert(self.address, taken - 1);
        }
    }
}

pub struct Gate {
    pub address: SocketAddr,
    listener: TcpListener,
    tls: Option<TlsAcceptor>,
}

impl Gate {
    /// It belongs to the runtime in which this is called.
    pub fn open(door: &Door) -> Result<Self, String> {
        let config = door.identity.as_ref().map(|files| tls::server(door.section, files));
        let tls = config.transpose()?.map(|config| Arc::new(config).into());
        let bind = || {
            let listener = std::net::TcpListener::bind(door.listen)?;
            listener.set_nonblocking(true)?;
            // After a restart every terminal calls at once.
            socket2::SockRef::from(&listener).listen(1024)?;
            Ok(Self { address: listener.local_addr()?, listener: listener.try_into()?, tls })
        };
        bind().map_err(|error| listen_fault(door, &error))
    }

    /// Gives each connection a task of its own, for ever.
    pub async fn serve<Served: Future<Output = ()> + Send>(
        self,
        register: Arc<Register>,
        serve: impl FnOnce(Visitor) -> Served + Clone + Send + 'static,
    ) {
        loop {
            let Ok((socket, from)) = self.listener.accept().await else {
                // Out of files, most likely, which asking again at once would not mend.
                tokio::time::sleep(Duration::from_millis(100)).await;
                continue;
            };
            let address = from.ip().to_canonical();
            let seat = register.seat(address);
            if !seat.as_ref().is_some_and(|seat| seat.has_room) {
                register.note_refusal(address, "too many connections; see `limits.connections`");
            }
            let Some(seat) = seat else { continue };
            let (tls, serve) = (self.tls.clone(), serve.clone());
            tokio::spawn(async move {
                match secure(socket, tls).await {
                    Ok(Some(stream)) if seat.has_room => {
                        serve(Visitor { stream, address, has_room: true }).await
                    }
                    Ok(Some(stream)) => {
                        let _ =
                            timeout(PATIENCE, serve(Visitor { stream, address, has_room: false }))
                                .await;
                    }
                    Ok(None) => {}
                    Err(fault) => seat.register.note_refusal(address, &fault),
                }
                drop(seat);
            });
        }
    }
}

/// `None` for a caller that left without a word, as a port monitor does.
async fn secure(
    socket: TcpStream,
    tls: Option<TlsAcceptor>,
) -> Result<Option<Box<dyn Stream>>, String> {
    let _ = socket.set_nodelay(true);
    // A tablet that has left the network, or stopped reading, loses its socket soon.
    let options = socket2::SockRef::from(&socket);
    let _ =
        options.set_tcp_keepalive(&socket2::TcpKeepalive::new().with_time(Duration::from_secs(60)));
    #[cfg(target_os = "linux")]
    let _ = options.set_tcp_user_timeout(Some(Duration::from_secs(60)));
    let Some(tls) = tls else { return Ok(Some(Box::new(socket))) };
    match timeout(PATIENCE, tls.accept(socket)).await {
        Ok(Ok(stream)) => Ok(Some(Box::new(stream))),
        Ok(Err(error)) if error.kind() == std::io::ErrorKind::InvalidData => Err(format!(
            "TLS failed ({error}); does the client use TLS, and trust the certificate?"
        )),
        _ => Ok(None),
    }
}

fn listen_fault(door: &Door, error: &std::io::Error) -> String {
    let (what, advice) = match door.section {
        "http" => ("HTTP", "set `http.listen` to another address"),
        _ => (
            "MQTT",
            "if a broker runs there, set `mqtt.url` to it, or else set `broker.listen` to another address",
        ),
    };
    let fault = match error.kind() {
        std::io::ErrorKind::AddrInUse => PORT_IN_USE.into(),
        _ => error.to_string(),
    };
    format!("cannot listen for {what} on {}: {fault}; {advice}", door.listen)
}

/// The usual allowance of 1,024 open files would run out before `limits.connections` does, and the
/// store with it.
pub fn allow_many_files() {
    #[cfg(unix)]
    {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: both calls only use `limit`, which outlives them.
        unsafe {
            if libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit) == 0 {
                limit.rlim_cur = limit.rlim_cur.max(limit.rlim_max.min(1 << 19));
                libc::setrlimit(libc::RLIMIT_NOFILE, &limit);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::Sources;

    #[test]
    fn one_address_cannot_take_every_seat() {
        let register = Register::new(&Sources::default().settings().unwrap().http, 8);
        let sit = |last: u8| register.seat([192, 0, 2, last].into());
        let mut seats: Vec<Seat> =
            [1, 1, 1, 2, 2, 3, 3, 4, 4, 5].into_iter().flat_map(sit).collect();
        let refused: Vec<usize> =
            (0..seats.len()).filter(|&place| !seats[place].has_room).collect();
        assert_eq!((refused, register.inside()), (vec![2, 9], 8));
        seats.remove(0);
        assert!(sit(1).unwrap().has_room);
        seats.extend((0..100).flat_map(|_| sit(2)));
        assert_eq!(seats.len(), 7 + MOST_TURNED_AWAY);
        seats.clear();
        assert!(register.inside() == 0 && register.present().by_address.is_empty());
    }
}
