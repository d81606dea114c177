// The page, driven as a user drives it: by roles, labels and the pointer.
import { expect, type Locator, type Page } from "@playwright/test";
import { readFile } from "node:fs/promises";

export class Editor {
  /** Script errors, breaches of the content policy, and requests to other hosts. */
  readonly faults: string[] = [];

  constructor(
    readonly page: Page,
    private readonly url: string,
  ) {
    page.on("pageerror", (error) => this.faults.push(String(error)));
    page.on(
      "console",
      (message) => message.text().includes("Content Security Policy") && this.faults.push(message.text()),
    );
    page.on("request", (request) => {
      if (request.url().startsWith("http") && !request.url().startsWith(url)) this.faults.push(request.url());
    });
  }

  async visit(view = "edit"): Promise<void> {
    await this.page.goto(`${this.url}#${view}`);
    await expect(this.page.getByRole("meter", { name: "Left level" })).toBeVisible();
  }

  button = (name: string): Locator => this.page.getByRole("button", { name, exact: true });
  field = (name: string): Locator => this.page.getByRole("textbox", { name, exact: true });
  slider = (name: string): Locator => this.page.getByRole("slider", { name, exact: true });
  list = (name: string): Locator => this.page.getByRole("combobox", { name, exact: true });
  plot = (name: string): Locator => this.page.getByRole("group", { name, exact: true });
  handle = (name: string): Locator => this.page.getByRole("option", { name: new RegExp(`^${name}:`) });
  choose = (name: string): Promise<void> => this.page.getByRole("radio", { name, exact: true }).check();

  get title(): Locator {
    return this.page.getByRole("heading", { level: 1 });
  }

  get library(): Locator {
    return this.page.getByRole("navigation", { name: "Library" });
  }

  async open(name: string): Promise<void> {
    await expect(this.title).toBeVisible();
    if (!(await this.library.isVisible())) await this.button("Library").click();
    await this.library.getByText(name, { exact: true }).click();
    await expect(this.title).toHaveText(name);
  }

  async enter(name: string, text: string | number): Promise<void> {
    await this.field(name).fill(String(text));
    await this.field(name).press("Enter");
  }

  async number(name: string): Promise<number> {
    return Number(await this.field(name).inputValue());
  }

  async fromMenu(item: string): Promise<void> {
    await this.button("More").click();
    await this.button(item).click();
  }

  /** Answers the dialog that asks for a name. */
  async name(text: string): Promise<void> {
    await this.enter("Name", text);
    await expect(this.page.getByRole("dialog")).toBeHidden();
  }

  async save(): Promise<void> {
    await this.button("Save").click();
    await expect(this.button("Save")).toBeDisabled();
  }

  /** A place within something, in parts of its width and height. */
  async place(target: Locator, across = 0.5, down = 0.5): Promise<[number, number]> {
    await expect(target).toBeVisible();
    const box = await target.boundingBox();
    if (!box) throw new Error("it is not on the page");
    return [box.x + across * box.width, box.y + down * box.height];
  }

  /** Leaves the button down. */
  async pull([x, y]: [number, number], dx: number, dy: number): Promise<void> {
    await this.page.mouse.move(x, y);
    await this.page.mouse.down();
    await this.page.mouse.move(x + dx, y + dy, { steps: 4 });
  }

  async drag(from: Locator | [number, number], dx: number, dy: number): Promise<void> {
    await this.pull(Array.isArray(from) ? from : await this.place(from), dx, dy);
    await this.page.mouse.up();
  }

  async switchOn(name: string): Promise<void> {
    await this.button(name).click();
    await expect(this.button(name)).toHaveAttribute("aria-pressed", "true");
  }

  /** Before a visit. */
  async plugInKeyboard(): Promise<void> {
    await this.page.addInitScript(() => {
      const keyboard = { onmidimessage: null };
      Object.assign(window, { keyboard });
      Object.assign(navigator, {
        requestMIDIAccess: () => Promise.resolve({ inputs: new Map([["1", keyboard]]) }),
      });
    });
  }

  async midi(...bytes: number[]): Promise<void> {
    await this.page.evaluate(`keyboard.onmidimessage({ data: [${bytes.join()}] })`);
  }

  /** Drops files and folders of the disk, by the browser's own drag and drop. */
  async dropPaths(...files: string[]): Promise<void> {
    const session = await this.page.context().newCDPSession(this.page);
    const data = { items: [], files, dragOperationsMask: 1 };
    for (const type of ["dragEnter", "dragOver", "drop"] as const)
      await session.send("Input.dispatchDragEvent", { type, x: 200, y: 200, data });
    await session.detach();
  }

  /** The file that the browser saves after that action. */
  async download(action: () => Promise<void>): Promise<{ name: string; bytes: Buffer }> {
    const [file] = await Promise.all([this.page.waitForEvent("download"), action()]);
    return { name: file.suggestedFilename(), bytes: await readFile(await file.path()) };
  }

  /** Drops a file on the page, as from a file manager. */
  async drop(name: string, content: Buffer | string): Promise<void> {
    await this.page.evaluate(
      ([fileName, base64]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(
          new File([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))], fileName),
        );
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
      },
      [name, Buffer.from(content).toString("base64")],
    );
  }
}
