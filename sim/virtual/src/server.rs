//! The vfio-user server. Its thread only passes requests to the simulation's.

use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::FileTypeExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};

use ringspan_regs::link::WINDOW_OCTETS;
use vfio_bindings::bindings::vfio::{
    VFIO_IRQ_INFO_EVENTFD, VFIO_PCI_BAR0_REGION_INDEX as BAR, VFIO_PCI_CONFIG_REGION_INDEX as CONFIG,
    VFIO_PCI_MSI_IRQ_INDEX as MSI, VFIO_PCI_NUM_IRQS, VFIO_PCI_NUM_REGIONS, VFIO_REGION_INFO_FLAG_READ,
    VFIO_REGION_INFO_FLAG_WRITE, vfio_region_info,
};
use vfio_user::{DmaMapFlags, DmaUnmapFlags, IrqInfo, Server, ServerBackend, ServerRegion};

use crate::config_space::{self, ConfigSpace};
use crate::mappings::{Mapping, Mappings};
use crate::{Error, PcieBoard};

/// Steps of the simulation after which nothing is left on the link.
const STEPS_TO_DRAIN: usize = 4;

enum Request {
    Read {
        region: u32,
        offset: u64,
        octets: usize,
    },
    Write {
        region: u32,
        offset: u64,
        data: Vec<u8>,
    },
    Map(Mapping),
    Unmap(std::ops::Range<u64>),
    Interrupt(Option<File>),
    Reset,
    /// The client has gone.
    Closed,
}

/// Each request gets one answer: what was read, or `None` if it was wrong.
struct Relay(Sender<Request>, Receiver<Option<Vec<u8>>>);

impl Relay {
    fn call(&self, request: Request) -> io::Result<Vec<u8>> {
        self.0.send(request).map_err(|_| ErrorKind::BrokenPipe)?;
        Ok(self.1.recv().map_err(|_| ErrorKind::BrokenPipe)?.ok_or(ErrorKind::InvalidInput)?)
    }
}

impl ServerBackend for Relay {
    fn region_read(&mut self, region: u32, offset: u64, data: &mut [u8]) -> io::Result<()> {
        data.copy_from_slice(&self.call(Request::Read { region, offset, octets: data.len() })?);
        Ok(())
    }

    fn region_write(&mut self, region: u32, offset: u64, data: &[u8]) -> io::Result<()> {
        self.call(Request::Write { region, offset, data: data.to_vec() }).map(drop)
    }

    fn dma_map(
        &mut self,
        flags: DmaMapFlags,
        offset: u64,
        address: u64,
        octets: u64,
        file: Option<File>,
    ) -> io::Result<()> {
        // What comes without a file is no memory, but a ROM or another device.
        let Some(file) = file else { return Ok(()) };
        self.call(Request::Map(Mapping { address, octets, file, offset, flags })).map(drop)
    }

    fn dma_unmap(&mut self, flags: DmaUnmapFlags, address: u64, octets: u64) -> io::Result<()> {
        let all = flags.contains(DmaUnmapFlags::UNMAP_ALL);
        self.call(Request::Unmap(if all { 0..u64::MAX } else { address..address.saturating_add(octets) }))
            .map(drop)
    }

    fn reset(&mut self) -> io::Result<()> {
        self.call(Request::Reset).map(drop)
    }

    fn set_irqs(
        &mut self,
        index: u32,
        _flags: u32,
        _start: u32,
        _count: u32,
        mut files: Vec<File>,
    ) -> io::Result<()> {
        if index == MSI { self.call(Request::Interrupt(files.pop())).map(drop) } else { Ok(()) }
    }
}

/// The simulation's end of the socket.
pub struct Socket {
    pub board: Rc<RefCell<PcieBoard<Mappings>>>,
    pub register_writes: Arc<AtomicU64>,
    requests: Receiver<Request>,
    answers: Sender<Option<Vec<u8>>>,
    space: ConfigSpace,
    interrupt: Option<File>,
}

/// Runs the simulation for a microsecond or two.
type Step<'s> = &'s mut dyn FnMut() -> Result<(), Error>;

impl Socket {
    pub fn listen(path: &Path, board: Rc<RefCell<PcieBoard<Mappings>>>) -> io::Result<Self> {
        let is_socket = path.symlink_metadata().is_ok_and(|file| file.file_type().is_socket());
        if is_socket
            && UnixStream::connect(path).is_err_and(|error| error.kind() == ErrorKind::ConnectionRefused)
        {
            fs::remove_file(path)?;
        }
        let listener = UnixListener::bind(path)?;
        let ((to_simulation, requests), (answers, from_simulation)) = (mpsc::channel(), mpsc::channel());
        std::thread::spawn(move || {
            let irq = |index| IrqInfo { index, flags: VFIO_IRQ_INFO_EVENTFD, count: (index == MSI).into() };
            let (irqs, regions) = ((0..VFIO_PCI_NUM_IRQS).map(irq), (0..VFIO_PCI_NUM_REGIONS).map(region));
            let server = Server::from_owned_fd(listener.into(), true, irqs.collect(), regions.collect());
            let mut relay = Relay(to_simulation, from_simulation);
            // However a client's visit ends, the next may come.
            while relay.call(Request::Closed).is_ok() {
                let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| server.run(&mut relay)));
            }
        });
        Ok(Self {
            board,
            register_writes: Arc::default(),
            requests,
            answers,
            space: ConfigSpace::new(),
            interrupt: None,
        })
    }

    /// Signals interrupts, and serves a request if one waits.
    pub fn serve(&mut self, step: Step<'_>) -> Result<(), Error> {
        let interrupts = std::mem::take(&mut self.board.borrow_mut().interrupts);
        if let Some(mut eventfd) = self.interrupt.as_ref().filter(|_| interrupts > 0) {
            // A client that gave something else than an eventfd gets no interrupts.
            let _ = eventfd.write(&interrupts.to_ne_bytes());
        }
        if let Ok(request) = self.requests.try_recv() {
            let answer = self.carry_out(request, step)?;
            let _ = self.answers.send(answer);
        }
        self.board.borrow().stray.map_or(Ok(()), |address| Err(Error::StrayDma(address)))
    }

    /// What a reset of the link does to configuration space.
    pub fn forget(&mut self) {
        self.space = ConfigSpace::new();
    }

    fn carry_out(&mut self, request: Request, step: Step<'_>) -> Result<Option<Vec<u8>>, Error> {
        let is_register = |offset: u64| offset.is_multiple_of(4) && offset < WINDOW_OCTETS as u64;
        match request {
            Request::Read { region: CONFIG, offset, octets } => {
                return Ok(self.space.read(offset as usize, octets).map(<[u8]>::to_vec));
            }
            Request::Read { region: BAR, offset, octets: 4 } if is_register(offset) => {
                self.board.borrow_mut().ask_register(offset as u32);
                loop {
                    if let Some(value) = self.board.borrow().answer() {
                        return Ok(Some(value.to_le_bytes().into()));
                    }
                    step()?;
                }
            }
            Request::Write { region: CONFIG, offset, data } => {
                self.space.write(offset as usize, &data);
                self.board.borrow_mut().set_bus_master(self.space.bus_master());
                // Its completion would not pass the card's earlier writes.
                (0..STEPS_TO_DRAIN).try_for_each(|_| step())?;
            }
            Request::Write { region: BAR, offset, data } if is_register(offset) => {
                let Ok(word) = data.try_into() else { return Ok(None) };
                self.board.borrow_mut().write_register(offset as u32, u32::from_le_bytes(word));
                self.register_writes.fetch_add(1, Ordering::Relaxed);
            }
            Request::Read { .. } | Request::Write { .. } => return Ok(None),
            Request::Map(mapping) => self.board.borrow_mut().memory.add(mapping),
            Request::Unmap(range) => self.board.borrow_mut().memory.remove(range),
            Request::Interrupt(eventfd) => self.interrupt = eventfd,
            // When a process dies, Linux resets its device and takes its mappings away.
            Request::Reset | Request::Closed => {
                self.forget();
                self.board.borrow_mut().reset_link();
                if matches!(request, Request::Closed) {
                    (self.board.borrow_mut().memory, self.interrupt) = (Mappings::default(), None);
                }
                while !self.board.borrow().is_up() {
                    step()?;
                }
            }
        }
        Ok(Some(Vec::new()))
    }
}

fn region(index: u32) -> ServerRegion {
    let size = match index {
        BAR => WINDOW_OCTETS,
        CONFIG => config_space::OCTETS,
        _ => 0,
    };
    let flags = if size > 0 { VFIO_REGION_INFO_FLAG_READ | VFIO_REGION_INFO_FLAG_WRITE } else { 0 };
    let argsz = size_of::<vfio_region_info>() as u32;
    let region_info = vfio_region_info { argsz, flags, index, size: size as u64, ..Default::default() };
    ServerRegion { region_info, sparse_areas: Vec::new(), mmap_fd: None }
}
