//! The process that the editor talks to. It passes messages to and from a worker, and outlives any fault in that.
//!
//! A panic aborts a release build, and nothing can catch a full stack or the lack of memory, so only a second
//! process can keep the promise that no request ends the server.
//!
//! Invariant: every request gets one response, and a new worker is told all that the last one knew.

use std::collections::BTreeSet;
use std::io::{self, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::notification::{Exit, LogMessage, Notification as _};
use lsp_types::request::{Initialize, Request as _, Shutdown};
use lsp_types::{LogMessageParams, MessageType};

use crate::documents::Documents;
use crate::frames::{self, Frame, send};

/// How long a worker may be silent once the editor has said its last.
const LAST_WORDS: Duration = Duration::from_secs(5);

enum Event {
    Editor(io::Result<Option<Frame>>),
    /// None once the worker has ended.
    Worker(Option<Message>),
}

struct Supervisor {
    command: Command,
    worker: Option<Child>,
    events: Sender<Event>,
    /// The editor's `initialize`, once it has come.
    greeting: Option<Request>,
    documents: Documents,
    unanswered: BTreeSet<RequestId>,
    is_shut_down: bool,
}

/// Serves standard input and output, with workers that `command` starts. Tells whether the editor asked it to
/// shut down before it left.
pub fn supervise(command: Command) -> io::Result<bool> {
    let (events, inbox) = channel();
    let from_editor = events.clone();
    thread::spawn(move || {
        loop {
            let frame = frames::read(&mut io::stdin().lock());
            let is_last = !matches!(frame, Ok(Some(_)));
            if from_editor.send(Event::Editor(frame)).is_err() || is_last {
                break;
            }
        }
    });
    let (documents, unanswered) = Default::default();
    let mut supervisor = Supervisor {
        command,
        worker: None,
        events,
        greeting: None,
        documents,
        unanswered,
        is_shut_down: false,
    };
    let served = supervisor.run(&inbox);
    let finished = supervisor.finish(&inbox);
    served.and(finished).map(|()| supervisor.is_shut_down)
}

impl Supervisor {
    fn run(&mut self, inbox: &Receiver<Event>) -> io::Result<()> {
        for event in inbox {
            match event {
                Event::Editor(frame) => match frame? {
                    None => break,
                    Some(Ok(Message::Notification(last))) if last.method == Exit::METHOD => break,
                    Some(Ok(message)) => self.pass_in(message)?,
                    Some(Err(refusal)) => {
                        let (body, mut output) = (refusal.to_string(), io::stdout());
                        write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
                        output.flush()?;
                    }
                },
                Event::Worker(Some(message)) => self.pass_out(message)?,
                Event::Worker(None) => self.bury()?,
            }
        }
        Ok(())
    }

    /// Lets the worker answer what it has been asked, and then ends it.
    fn finish(&mut self, inbox: &Receiver<Event>) -> io::Result<()> {
        let Some(mut worker) = self.worker.take() else { return Ok(()) };
        worker.stdin = None;
        let mut passed = Ok(());
        while passed.is_ok() && !self.unanswered.is_empty() {
            match inbox.recv_timeout(LAST_WORDS) {
                Ok(Event::Worker(Some(message))) => passed = self.pass_out(message),
                Ok(Event::Editor(_)) => {}
                Ok(Event::Worker(None)) | Err(_) => break,
            }
        }
        worker.kill().and_then(|()| worker.wait()).and(passed)
    }

    fn pass_in(&mut self, message: Message) -> io::Result<()> {
        let is_greeting =
            matches!(&message, Message::Request(request) if request.method == Initialize::METHOD);
        let refusal = match (&self.greeting, is_greeting) {
            _ if self.is_shut_down => Some((ErrorCode::InvalidRequest, "the server has been shut down")),
            (None, false) => Some((ErrorCode::ServerNotInitialized, "`initialize` must come first")),
            (Some(_), true) => Some((ErrorCode::InvalidRequest, "the server is already initialised")),
            _ => None,
        };
        if let Some((code, why)) = refusal {
            let Message::Request(request) = message else { return Ok(()) };
            return send(Response::new_err(request.id, code as i32, why.into()));
        }
        if self.worker.is_none() {
            self.start()?;
        }
        self.tell(&message);
        match message {
            Message::Request(request) => {
                self.unanswered.insert(request.id.clone());
                self.is_shut_down = request.method == Shutdown::METHOD;
                self.greeting.get_or_insert(request);
            }
            Message::Notification(notification) => _ = self.documents.apply(notification),
            Message::Response(_) => {}
        }
        Ok(())
    }

    fn pass_out(&mut self, message: Message) -> io::Result<()> {
        match &message {
            // The editor has had its answer to `initialize` from an earlier worker.
            Message::Response(response) if !self.unanswered.remove(&response.id) => Ok(()),
            _ => send(message),
        }
    }

    fn start(&mut self) -> io::Result<()> {
        let mut worker = self.command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (mut output, events) =
            (BufReader::new(worker.stdout.take().expect("it is piped")), self.events.clone());
        thread::spawn(move || {
            while let Ok(Some(message)) = Message::read(&mut output) {
                _ = events.send(Event::Worker(Some(message)));
            }
            _ = events.send(Event::Worker(None));
        });
        self.worker = Some(worker);
        let greeting =
            self.greeting.clone().map(|request| Request { id: "again".to_string().into(), ..request });
        let past: Vec<Message> = greeting
            .map(Message::from)
            .into_iter()
            .chain(self.documents.openings().map(Message::from))
            .collect();
        past.iter().for_each(|message| self.tell(message));
        Ok(())
    }

    /// If the worker has died, its end is the next that will be heard of it.
    fn tell(&mut self, message: &Message) {
        if let Some(input) = self.worker.as_mut().and_then(|worker| worker.stdin.as_mut()) {
            _ = message.write(input);
        }
    }

    /// The next worker starts only with the editor's next message, so a fault that recurs cannot spin.
    fn bury(&mut self) -> io::Result<()> {
        let Some(mut worker) = self.worker.take() else { return Ok(()) };
        let status = worker.kill().and_then(|()| worker.wait())?;
        let message = format!("the analysis of the files stopped ({status}), and will start again");
        for id in std::mem::take(&mut self.unanswered) {
            send(Response::new_err(id, ErrorCode::InternalError as i32, message.clone()))?;
        }
        send(Notification::new(
            LogMessage::METHOD.into(),
            LogMessageParams { typ: MessageType::ERROR, message },
        ))
    }
}
