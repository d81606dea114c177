// The connection, with a socket and a clock that the test drives.
import { test } from "@playwright/test";
import assert from "node:assert/strict";
import { loadModules } from "../support/modules";

class Socket {
  static readonly OPEN = 1;
  static newest: Socket;
  readyState = 0;
  sent: { id: number; method: string; params: unknown[] }[] = [];
  onopen?: () => void;
  onclose?: () => void;
  onmessage?: (event: { data: string }) => void;

  constructor(readonly url: URL) {
    Socket.newest = this;
  }

  send = (text: string) => this.sent.push(JSON.parse(text) as Socket["sent"][0]);
  close = () => (this.readyState = 3);
  deliver = (message: object) => this.onmessage?.({ data: JSON.stringify(message) });

  accept(): this {
    this.readyState = Socket.OPEN;
    this.onopen?.();
    return this;
  }
}

let now = 0;
const timers = new Set<{ run: () => void; due: number; every?: number }>();

function pass(milliseconds: number): void {
  for (const end = now + milliseconds; now < end;) {
    now += 100;
    for (const timer of timers)
      if (timer.due <= now) {
        if (timer.every) timer.due += timer.every;
        else timers.delete(timer);
        timer.run();
      }
  }
}

function connecting() {
  timers.clear();
  const api = loadModules(["api/connection"], {
    WebSocket: Socket,
    location: { href: "https://gallery.example/belfry/#edit" },
    setTimeout: (run: () => void, wait: number) => timers.add({ run, due: now + wait }),
    setInterval: (run: () => void, every: number) => timers.add({ run, due: now + every, every }),
  }) as typeof import("../../../web/src/api/connection");
  api.connect();
  return api;
}

test("it connects beside the page, and refuses calls until then", async () => {
  const { call, connection, OfflineError } = connecting();
  assert.equal(Socket.newest.url.href, "wss://gallery.example/belfry/api");
  await assert.rejects(call("/status"), OfflineError);
  Socket.newest.accept();
  assert.equal(connection.value, 1);
});

test("answers find their calls in any order, and notices their listeners", async () => {
  const { call, isRefusal, onNotice } = connecting();
  const socket = Socket.newest.accept();
  const heard: unknown[] = [];
  const stop = onNotice("/scenes/loaded", (args) => heard.push(...args));
  const [slow, quick] = [call("/profiles/get", "x"), call("/sync", 5)];
  const [first, second] = socket.sent.splice(0);
  socket.deliver({ id: second.id, result: 5 });
  socket.deliver({ method: "/scenes/loaded", params: ["night"] });
  stop();
  socket.deliver({ method: "/scenes/loaded", params: ["day"] });
  socket.deliver({ id: first.id, error: { message: "none", data: { kind: "missing" } } });
  await assert.rejects(slow, (error) => isRefusal(error, "missing"));
  assert.deepEqual([await quick, heard], [5, ["night"]]);
});

test("a close fails what waits, and the next connection subscribes again", async () => {
  const { call, connection, OfflineError, subscribe } = connecting();
  Socket.newest.accept();
  const stop = subscribe("meters");
  const waiting = call("/sync", 1);
  Socket.newest.onclose?.();
  await assert.rejects(waiting, OfflineError);
  assert.equal(connection.value, 0);
  pass(500);
  assert.deepEqual(
    Socket.newest.accept().sent.map(({ method, params }) => [method, params]),
    [["/subscribe", ["meters"]]],
  );
  stop();
});

test("silence ends a connection, and any message keeps it", () => {
  const { connection } = connecting();
  const socket = Socket.newest.accept();
  for (let round = 0; round < 6; round++) {
    socket.deliver({ method: "/meters", params: [] });
    pass(10_000);
  }
  assert.equal(Socket.newest, socket);
  pass(5000);
  assert.deepEqual([socket.readyState, connection.value], [3, 0]);
  assert.notEqual(Socket.newest, socket);
});
