using System.Text;
using Stakeout.Json;

namespace Stakeout.Providers;

/// <summary>
/// Assembles one reply from fragments. Each part of the reply is a block: its start, and the text or JSON that later events
/// add. Streams interleave their blocks, so a fragment names its block by a key of the dialect's choosing. Opening a key
/// again starts a new block and leaves the old one as it is. Blocks stay in the order in which they began.
/// </summary>
internal sealed class ReplyBuilder
{
    // For dialects that do not number their blocks. No index on the wire is this low.
    private const long TextKey = long.MinValue;
    private const long ReasoningKey = long.MinValue + 1;

    // Both stay null on the app's thread, where no content is read.
    private List<Block>? _blocks;
    private Dictionary<long, Block>? _openBlocks;

    public string? FinishReason { get; private set; }

    public bool HasContent => _blocks is { Count: > 0 };

    /// <summary>Says why the model stopped. Null keeps the reason that an earlier event gave.</summary>
    public void Finish(string? reason) => FinishReason = reason ?? FinishReason;

    public void AppendText(string? fragment) => Append(TextKey, PartTypes.Text, fragment);

    public void AppendReasoning(string? fragment) => Append(ReasoningKey, PartTypes.Reasoning, fragment);

    /// <summary>Adds a part, joining text and reasoning to what came before.</summary>
    public void Add(MessagePart part)
    {
        switch (part.Type)
        {
            case PartTypes.Text:
                AppendText(part.Text);
                break;
            case PartTypes.Reasoning:
                AppendReasoning(part.Text);
                break;
            default:
                AddBlock(part);
                break;
        }
    }

    public void AddRange(IReadOnlyList<MessagePart> parts)
    {
        for (var i = 0; i < parts.Count; i++)
        {
            Add(parts[i]);
        }
    }

    /// <summary>Starts a block, to which later fragments with this key go.</summary>
    public void Open(long key, MessagePart start) => OpenBlock(key, start);

    /// <summary>The start of the block that is open under this key.</summary>
    public MessagePart? Opened(long key) => FindBlock(key)?.Start;

    /// <summary>Corrects the start of an open block, keeping its fragments.</summary>
    public void Amend(long key, MessagePart start) => FindBlock(key)!.Start = start;

    /// <summary>Adds text, or JSON of a tool's arguments, opening a block of the given type if there is none.</summary>
    public void Append(long key, string type, string? fragment)
    {
        if (string.IsNullOrEmpty(fragment))
        {
            return;
        }

        var block = FindBlock(key) ?? OpenBlock(key, new MessagePart { Type = type });
        block.Append(fragment);
    }

    /// <summary>Forgets the content, but not the finish reason.</summary>
    public void Clear()
    {
        _blocks = null;
        _openBlocks = null;
    }

    public RecordedMessage Build()
    {
        var parts = _blocks?.Select(block => block.Build()).Where(part => !IsBlank(part)) ?? [];
        return new RecordedMessage(Roles.Assistant, [.. parts]);
    }

    // Some hosts send every member in every reply, empty where unused.
    private static bool IsBlank(MessagePart part) =>
        part.Type switch
        {
            PartTypes.Text or PartTypes.Reasoning => string.IsNullOrEmpty(part.Text),
            PartTypes.ToolCall => string.IsNullOrEmpty(part.Name) && part.Json is null,
            _ => false,
        };

    private Block? FindBlock(long key) => _openBlocks?.GetValueOrDefault(key);

    private Block OpenBlock(long key, MessagePart start)
    {
        var block = AddBlock(start);
        _openBlocks ??= [];
        _openBlocks[key] = block;
        return block;
    }

    private Block AddBlock(MessagePart start)
    {
        var block = new Block(start);
        _blocks ??= [];
        _blocks.Add(block);
        return block;
    }

    private sealed class Block(MessagePart start)
    {
        private StringBuilder? _fragments;

        public MessagePart Start { get; set; } = start;

        public void Append(string fragment)
        {
            _fragments ??= new StringBuilder();
            _fragments.Append(fragment);
        }

        // Text continues the start's. JSON replaces it, since a tool call starts with empty arguments.
        public MessagePart Build()
        {
            if (_fragments is null)
            {
                return Start;
            }

            var text = _fragments.ToString();
            return Start.Type switch
            {
                PartTypes.Text or PartTypes.Reasoning or PartTypes.Refusal => Start with { Text = Start.Text + text },
                PartTypes.ServerToolCall => Parts.ServerToolCall(Start.Id, Start.Name, JsonText.ValueOrQuoted(text)),
                _ => Start with { Json = JsonText.ValueOrQuoted(text) },
            };
        }
    }
}
