import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { useWords } from "../words/words.ts";
import { Problem } from "./states.tsx";
import { type Action, useAction } from "./use-action.ts";

export interface FormValues {
  /** Without the spaces around it. */
  text(name: string): string;
  all(name: string): string[];
  has(name: string): boolean;
  /** Of a datetime-local input, as the API takes it. */
  time(name: string): string | undefined;
}

function valuesOf(form: HTMLFormElement): FormValues {
  const data = new FormData(form);
  const text = (name: string): string => String(data.get(name) ?? "").trim();
  return {
    text,
    all: (name) => data.getAll(name).map(String),
    has: (name) => data.has(name),
    time: (name) => (text(name) ? new Date(text(name)).toISOString() : undefined),
  };
}

/** The browser checks the fields; the form itself is never sent. */
export function reading(take: (values: FormValues) => void): JSX.SubmitEventHandler<HTMLFormElement> {
  return (event) => {
    event.preventDefault();
    take(valuesOf(event.currentTarget));
  };
}

export function submitting(
  action: Action,
  work: (values: FormValues) => Promise<unknown>,
): JSX.SubmitEventHandler<HTMLFormElement> {
  return reading((values) => action.run(() => work(values)));
}

interface FieldProps {
  label: string;
  hint?: string | undefined;
  children: ComponentChildren;
}

export function Field({ label, hint, children }: FieldProps): JSX.Element {
  return (
    // biome-ignore lint/a11y/noLabelWithoutControl: the control is its child.
    <label class="field">
      <span>{label}</span>
      {children}
      {hint && <small>{hint}</small>}
    </label>
  );
}

export function Check({ label, ...input }: { label: string } & JSX.InputHTMLAttributes): JSX.Element {
  return (
    <label class="check">
      <input type="checkbox" {...input} /> {label}
    </label>
  );
}

interface TimeInputProps {
  name: string;
  label: string;
  initialMs?: number;
}

/** In the browser's zone, to the minute. With an initial value it is required. */
export function TimeInput({ name, label, initialMs }: TimeInputProps): JSX.Element {
  const inZone = (timeMs: number): string =>
    new Date(timeMs - new Date(timeMs).getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
  return (
    <input
      name={name}
      type="datetime-local"
      aria-label={label}
      max="9999-12-31T23:59"
      required={initialMs !== undefined}
      defaultValue={initialMs === undefined ? undefined : inZone(initialMs)}
    />
  );
}

interface DialogProps {
  title: string;
  /** The words on the button that does it. */
  verb: string;
  isDangerous?: boolean;
  /** The dialog closes once this has succeeded, and shows why if it has not. */
  onSubmit(values: FormValues): Promise<unknown>;
  onClose(): void;
  children: ComponentChildren;
}

/** Cancel comes before the verb, so a dialog without fields opens with the focus on the harmless button. */
export function Dialog({ title, verb, isDangerous, onSubmit, onClose, children }: DialogProps): JSX.Element {
  const { t } = useWords();
  const action = useAction();
  const dialog = useRef<HTMLDialogElement>(null);
  const close = (): void => dialog.current?.close();
  useLayoutEffect(() => dialog.current?.showModal(), []);

  return (
    <dialog ref={dialog} aria-label={title} onClose={onClose}>
      <form class="stack" onSubmit={submitting(action, (values) => onSubmit(values).then(close))}>
        <h2>{title}</h2>
        {children}
        <Problem failure={action.failure} />
        <div class="row end">
          <button type="button" onClick={close}>
            {t("cancel")}
          </button>
          <button type="submit" class={isDangerous ? "danger" : "primary"} aria-busy={action.isBusy}>
            {verb}
          </button>
        </div>
      </form>
    </dialog>
  );
}
