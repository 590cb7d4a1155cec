using Stakeout.Recording;

namespace Stakeout;

/// <summary>Describes a node, tool call or retrieval that is about to start.</summary>
/// <param name="name">The step's name.</param>
public sealed class StepOptions(string name)
{
    /// <summary>The step's name.</summary>
    public string Name { get; } = name ?? throw new ArgumentNullException(nameof(name));

    /// <summary>A node's input, a tool's arguments or a retrieval's query; serialised when the step starts.</summary>
    public object? Inputs { get; set; }

    /// <summary>The id under which the model asked for this tool call.</summary>
    public string? ToolCallId { get; set; }

    /// <summary>The version of the prompt that the step uses. By default that of the enclosing step or run.</summary>
    public string? PromptVersion { get; set; }

    internal StepStart As(StepKind kind) =>
        new(kind, Name)
        {
            Inputs = Inputs,
            ToolCallId = ToolCallId,
            PromptVersion = PromptVersion,
        };
}
