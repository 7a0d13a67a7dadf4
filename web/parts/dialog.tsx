import { signal } from "@preact/signals";
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { GustletClient } from "../../shared/client/index.js";
import { change } from "../state/query.js";
import { Notice, type WithChildren } from "./basics.js";

/** The one dialog that is open. It is apart from the view, so that a refresh of that leaves it be. */
export const openDialog = signal<VNode | undefined>(undefined);

export function closeDialog(): void {
  openDialog.value = undefined;
}

addEventListener("hashchange", closeDialog);

/** A checkbox that is ticked is there, and one that is not is absent. */
export type Values = Partial<Record<string, string>>;

export interface DialogProps extends WithChildren {
  title: string;
  action: string;
  isDangerous?: boolean;
  isBlocked?: boolean;
  onInput?(values: Values): void;
  submit(api: GustletClient, values: Values): Promise<unknown>;
  /** Shown in place of closing, with what `submit` resolved to. */
  after?(result: unknown): VNode;
}

export const valuesOf = (form: HTMLFormElement): Values => Object.fromEntries(new FormData(form)) as Values;

/** Stays open with the cause, and with what was typed, if the change is refused. */
export function Dialog({
  title,
  action,
  isDangerous,
  isBlocked,
  onInput,
  submit,
  after,
  children,
}: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const [{ isBusy, error, result }, setState] = useState<{ isBusy?: boolean; error?: Error; result?: VNode }>({});
  const close = (): void => dialog.current?.close();
  useEffect(() => dialog.current?.showModal(), []);

  async function onSubmit(event: SubmitEvent & { currentTarget: HTMLFormElement }): Promise<void> {
    event.preventDefault();
    const values = valuesOf(event.currentTarget);
    setState({ isBusy: true });
    try {
      const made = await change((api) => submit(api, values));
      if (after) setState({ result: after(made) });
      else close();
    } catch (thrown) {
      setState({ error: thrown as Error });
    }
  }

  return (
    <dialog ref={dialog} aria-label={title} onClose={closeDialog}>
      <form class="stack" onSubmit={onSubmit} onInput={({ currentTarget }) => onInput?.(valuesOf(currentTarget))}>
        <h2>{title}</h2>
        {result ?? children}
        {error && <Notice tone="bad">{error.message}</Notice>}
        <footer class="row">
          <button type="button" onClick={close}>
            {result ? "Done" : "Cancel"}
          </button>
          {!result && (
            <button type="submit" class={isDangerous ? "danger" : "primary"} disabled={isBusy || isBlocked}>
              {action}
            </button>
          )}
        </footer>
      </form>
    </dialog>
  );
}

export function Opens({
  dialog,
  kind,
  label,
  children,
}: WithChildren & { dialog: VNode; kind?: "primary" | "quiet"; label?: string }): VNode {
  const open = (): void => {
    openDialog.value = dialog;
  };
  return (
    <button type="button" class={kind} aria-label={label} onClick={open}>
      {children}
    </button>
  );
}

interface RowActionsProps {
  noun: string;
  name: string;
  editor?: VNode;
  /** What follows from deleting it. */
  effect: string;
  remove?(api: GustletClient): Promise<unknown>;
}

export function RowActions({ noun, name, editor, effect, remove }: RowActionsProps): VNode {
  const question = remove && (
    <Dialog title={`Delete ${noun} ${name}?`} action="Delete" isDangerous submit={remove}>
      <p>{effect}</p>
    </Dialog>
  );
  return (
    <div class="row end">
      {question && (
        <Opens dialog={question} kind="quiet" label={`Delete ${noun} ${name}`}>
          Delete
        </Opens>
      )}
      {editor && (
        <Opens dialog={editor} kind="quiet" label={`Edit ${name}`}>
          Edit
        </Opens>
      )}
    </div>
  );
}
