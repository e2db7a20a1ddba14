//! TCP servers and clients, on loopback.

use std::io::{ErrorKind, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use crate::Project;
use crate::served::{Served, free_port, rest};

const ECHO: &str = "from @std/app import print
    from @std/tcp import TcpChannel, TcpContext, chunk, tcpClose, addContext, ready, read, write
    from @std/tcpserver import tcpConn
    on tcpConn fn (channel: TcpChannel) { channel.addContext('bye').ready() }
    on chunk fn (event: TcpContext<string>) { event.channel.write(event.channel.read()) }
    on tcpClose fn (event: TcpContext<string>) { event.channel.write(event.context) }";

/// Sends a few megabytes of every byte value, and gives them with all that came back.
fn round_trip(mut stream: TcpStream) -> (Vec<u8>, Vec<u8>) {
    let sent: Vec<u8> = (0..3_000_001_u32).map(|index| (index % 257) as u8).collect();
    let (mut writer, mut received) = (stream.try_clone().unwrap(), Vec::new());
    thread::scope(|scope| {
        scope.spawn(|| writer.write_all(&sent).and_then(|()| writer.shutdown(Shutdown::Write)).unwrap());
        stream.read_to_end(&mut received).unwrap();
    });
    (sent, received)
}

#[test]
fn bytes_come_back_whole_and_in_order() {
    let server = Served::new(ECHO);
    let (sent, received) = round_trip(server.connect());
    assert!(received == [&sent[..], b"bye"].concat());
    let idle = server.send("a");
    (&idle).read_exact(&mut [0]).unwrap();
    server.signal("TERM");
    assert_eq!((rest(idle), server.finish().status), (String::new(), 0));
}

#[test]
fn a_peer_that_does_not_read_is_not_read_from() {
    let server = Served::new(ECHO);
    let mut stream = server.connect();
    stream.set_write_timeout(Some(Duration::from_secs(3))).unwrap();
    let refused = (0..256).find_map(|_| stream.write_all(&[0; 1 << 20]).err());
    assert_eq!(refused.map(|error| error.kind()), Some(ErrorKind::WouldBlock));
}

#[test]
fn a_fault_closes_only_the_new_connection() {
    let server = Served::new(&ECHO.replace("channel.addContext('bye').ready()", "print(1 % 0)"));
    assert_eq!([rest(server.connect()), rest(server.connect())], ["", ""]);
    assert_eq!(server.stderr().matches("the program stopped ").count(), 2);
}

#[test]
fn a_client_talks_and_ends_when_its_channel_does() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (port, closed) = (listener.local_addr().unwrap().port(), free_port());
    let source = format!(
        "from @std/app import start, print
        import @std/tcp
        on start {{
          print([tcp.connect('127.0.0.1', {closed}), tcp.connect('127.0.0.1', 70000)].map(tcp.ready).map(tcp.isOpen))
          const bytes = tcp.toChunk([104, 255])
          print([bytes.toString(), tcp.toUTF8ResultString(bytes).toString(), tcp.toInt8Array(bytes).toString()])
          const channel = tcp.connect('localhost', {port}.toInt16())
          tcp.write(tcp.ready(tcp.addContext(channel, [1, 2])), 'ping')
          print(#tcp.toString(tcp.read(channel)) <= 4)
        }}
        on tcp.chunk fn (event: tcp.TcpContext<Array<int64>>) {{
          print(tcp.read(event.channel))
          tcp.close(tcp.write(event.channel, 'last'))
          tcp.write(event.channel, 'too late')
        }}
        on tcp.tcpClose fn (event: tcp.TcpContext<Array<int64>>) {{ print(event.context) }}"
    );
    let server = thread::spawn(move || {
        let (mut stream, mut greeting) = (listener.accept().unwrap().0, [0; 4]);
        stream.read_exact(&mut greeting).and_then(|()| stream.write_all(b"pong")).unwrap();
        (greeting, rest(stream))
    });
    assert_eq!(
        Project::with("main.ln", source).stdout("alan main.ln"),
        "[false, false]\n[h\u{fffd}, the chunk is not UTF-8 at byte 1, [104, -1]]\ntrue\npong\n[1, 2]\n"
    );
    assert_eq!(server.join().unwrap(), (*b"ping", "last".into()));
}

#[test]
fn a_tunnel_relays_both_ways() {
    let (echo, port) = (Served::new(ECHO), free_port());
    let source = format!(
        "from @std/app import start, print\nfrom @std/tcpserver import tunnel
        on start {{ print([tunnel({port}), tunnel({0}), tunnel({0})]) }}",
        echo.port
    );
    let mut tunnel =
        Served::spawn(Project::with("main.ln", source), &format!("127.0.0.1:{port}"), &["main.ln"]);
    assert_eq!(tunnel.line(), "[false, true, false]");
    tunnel.port = port;
    let (sent, received) = round_trip(tunnel.connect());
    assert!(received == [&sent[..], b"bye"].concat());
}
