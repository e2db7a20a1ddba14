// Files. Each operation is done at once, so its run keeps its turn, and each failure is a Result that names the path
// and the cause.

import * as fs from 'node:fs';
import * as nodePath from 'node:path';
import { err, ok } from './values.js';
import { decodeUtf8, mendUtf8, withoutMark } from './unicode.js';
import { opLines } from './strings.js';
import { needNode, writeStream } from './platform.js';
import { causeOf } from './system.js';
import { decodeAs, decodeFile, encodingOf, wholeLines } from './encodings.js';

/**
 * @param {string} name of the library's function
 * @param {string} action
 * @param {Bytes} path
 * @param {(path: string) => Value} work
 */
function fileResult(name, action, path, work) {
  needNode(`\`${name}\` of @std/fs`);
  try {
    return ok(work(decodeUtf8(path)));
  } catch (error) {
    if (!(error instanceof Error)) throw error;
    return err(`cannot ${action} ${path}: ${causeOf(error)}`);
  }
}

/** @param {Bytes} path */
export function opFileRead(path) {
  return fileResult('read', 'read', path, (file) => decodeFile(fs.readFileSync(file, 'latin1')));
}

/** @param {Bytes} path */
export function opFileReadBytes(path) {
  return fileResult('readBytes', 'read', path, (file) => fs.readFileSync(file, 'latin1'));
}

/**
 * A path, and then each that it leads to as a symbolic link.
 * @param {string} path
 */
function linksFrom(path) {
  const paths = [path];
  while (paths.length < 40 && fs.lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) {
    paths.push((path = nodePath.resolve(fs.realpathSync(nodePath.dirname(path)), fs.readlinkSync(path))));
  }
  return paths;
}

/**
 * Writes a new file beside the target, like the old one, and renames it.
 * @param {string} target
 * @param {Bytes} bytes
 * @param {fs.Stats | undefined} old
 */
function renameOver(target, bytes, old) {
  const temporary = nodePath.join(nodePath.dirname(target), `.alan-${globalThis.crypto.randomUUID()}`);
  const file = fs.openSync(temporary, 'wx');
  try {
    const made = fs.fstatSync(file);
    if (old && (made.uid !== old.uid || made.gid !== old.gid)) fs.fchownSync(file, old.uid, old.gid);
    if (old) fs.fchmodSync(file, old.mode);
    fs.writeFileSync(file, bytes, 'latin1');
    // Some file systems tell of a full disk only now.
    if (old) fs.fdatasyncSync(file);
    fs.renameSync(temporary, target);
  } catch (error) {
    fs.rmSync(temporary, { force: true });
    throw error;
  } finally {
    fs.closeSync(file);
  }
}

/**
 * What needs new room goes first, so that a full disk shows while the old bytes are still there.
 * @param {string} target
 * @param {Bytes} bytes
 * @param {number} oldLength
 */
function overwriteFile(target, bytes, oldLength) {
  try {
    fs.appendFileSync(target, bytes.slice(oldLength), 'latin1');
  } catch (error) {
    fs.truncateSync(target, oldLength);
    throw error;
  }
  fs.writeFileSync(target, bytes.slice(0, oldLength), { encoding: 'latin1', flag: 'r+' });
  fs.truncateSync(target, bytes.length);
}

/**
 * A file is either wholly replaced or left as it was. A device is written through.
 * @param {string} target
 * @param {Bytes} bytes
 */
function replaceFile(target, bytes) {
  const old = fs.statSync(target, { throwIfNoEntry: false });
  if (old === undefined) return renameOver(target, bytes, old);
  if (!old.isFile() || /^\/(?:proc|sys)\//.test(fs.realpathSync(target)))
    return fs.writeFileSync(target, bytes, 'latin1');
  // Renaming needs only the right to change the directory.
  fs.accessSync(target, fs.constants.W_OK);
  try {
    if (old.nlink === 1) return renameOver(target, bytes, old);
  } catch (/** @type {any} */ error) {
    if (!['EACCES', 'EPERM', 'EBUSY', 'EROFS', 'EINVAL'].includes(error.code)) throw error;
  }
  overwriteFile(target, bytes, old.size);
}

/**
 * Where the path names one of the program's own streams, that is what is written to.
 * @param {string} name
 * @param {Bytes} path
 * @param {Bytes} bytes
 */
function writeOrAppend(name, path, bytes) {
  const appends = name.startsWith('append');
  return fileResult(name, appends ? 'append to' : 'write', path, (file) => {
    const paths = linksFrom(file);
    const stream = paths.map((link) => /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(link)?.[1]).find(Boolean);
    if (stream === '1' || stream === '2') writeStream(stream === '1' ? 1 : 2, bytes);
    else if (appends || stream) fs.appendFileSync(file, bytes, 'latin1');
    else replaceFile(paths[paths.length - 1], bytes);
    return bytes.length;
  });
}

export const opFileWrite = writeOrAppend.bind(undefined, 'write');
export const opFileAppend = writeOrAppend.bind(undefined, 'append');
export const opFileWriteBytes = writeOrAppend.bind(undefined, 'writeBytes');
export const opFileAppendBytes = writeOrAppend.bind(undefined, 'appendBytes');

/** @param {Bytes} path */
export function opFileList(path) {
  return fileResult('list', 'list', path, (directory) => fs.readdirSync(directory, 'latin1').map(mendUtf8).sort());
}

/** @param {Bytes} path */
export function opFileExists(path) {
  needNode('`exists` of @std/fs');
  return Number(fs.existsSync(decodeUtf8(path)));
}

/** @param {Bytes} path */
export function opFileRemove(path) {
  return fileResult('remove', 'remove', path, (file) => {
    if (fs.lstatSync(file).isDirectory()) fs.rmdirSync(file);
    else fs.unlinkSync(file);
    return path;
  });
}

/**
 * The files that are read a batch of lines at a time, by their descriptors. One is closed at its end or at an error.
 * @type {Map<Integer, { path: Bytes, unread: Bytes, linesRead: number, encoding?: import('./encodings.js').Encoding }>}
 */
const openFiles = new Map();

/** @param {Bytes} path */
export function opFileOpen(path) {
  return fileResult('eachLine', 'read', path, (file) => {
    const handle = fs.openSync(file, 'r');
    openFiles.set(handle, { path, unread: '', linesRead: 0 });
    return handle;
  });
}

/**
 * Fewer bytes than are wanted only at the end.
 * @param {number} handle
 * @param {number} wanted
 */
function readBlock(handle, wanted) {
  const block = Buffer.allocUnsafe(wanted);
  let length = 0;
  for (let count = 1; count > 0 && length < wanted; length += count)
    count = fs.readSync(handle, block, length, wanted - length, null);
  return block.toString('latin1', 0, length);
}

/**
 * The next lines, of which there are none only at the end.
 * @param {Integer} handle
 */
export function opFileNext(handle) {
  const reader = openFiles.get(handle);
  if (reader === undefined) return ok([]);
  const batch = fileResult('eachLine', 'read', reader.path, () => {
    for (const isFirst = reader.encoding === undefined; ;) {
      // Looking at a long line again and again would be quadratic, were the blocks not to grow with it.
      const wanted = Math.max(65536, reader.unread.length);
      const block = readBlock(Number(handle), wanted);
      const [bytes, hasEnded] = [(reader.unread += block), block.length < wanted];
      reader.encoding ??= encodingOf(bytes);
      const length = hasEnded ? bytes.length : wholeLines(bytes, reader.encoding);
      if (length > 0 || hasEnded) {
        reader.unread = bytes.slice(length);
        const text = decodeAs(bytes.slice(0, length), reader.encoding, reader.linesRead);
        return opLines(isFirst ? withoutMark(text) : text);
      }
      if (bytes.length >= 64 << 20) throw new Error(`line ${reader.linesRead + 1} is longer than 64 MiB`);
    }
  });
  if (batch.isOk && batch.value.length > 0) reader.linesRead += batch.value.length;
  else if (openFiles.delete(handle)) fs.closeSync(Number(handle));
  return batch;
}
