import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import { IconButton } from "./icon.tsx";

/** A block of text with a button that copies it. */
export function Code({ text }: { text: string }): VNode {
  const block = useRef<HTMLPreElement>(null);
  const [copied, setCopied] = useState<string>();

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setCopied(text);
    } catch {
      // Over plain HTTP there is no clipboard, so the text is selected for the keyboard to copy.
      if (block.current) getSelection()?.selectAllChildren(block.current);
    }
  }

  return (
    <div class="code-block">
      <pre ref={block}>{text}</pre>
      <IconButton
        name={copied === text ? "check" : "copy"}
        label={copied === text ? "Copied" : "Copy"}
        onClick={copy}
      />
    </div>
  );
}
