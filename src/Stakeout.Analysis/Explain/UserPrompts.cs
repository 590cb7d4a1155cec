using Stakeout.Analysis.Runs;

namespace Stakeout.Analysis.Explain;

/// <summary>Finds what the user asked, wherever it was recorded.</summary>
internal static class UserPrompts
{
    /// <summary>What began a run. Words are preferred to structured input.</summary>
    public static string? Of(RunTree tree)
    {
        var input = tree.Run.InputsJson;
        if (input is ['"', ..])
        {
            return Format.Value(input);
        }

        if (LastIn(tree.Steps.FirstOrDefault(RunIndex.IsChat)) is { } message)
        {
            return message;
        }

        input ??= tree.ChildrenOf(null).FirstOrDefault(IsNodeOfTheApp)?.InputsJson;
        return input is null ? null : Format.Value(input);
    }

    /// <summary>The last message in the user's role that a model call was sent.</summary>
    public static string? LastIn(StepRecord? modelCall) =>
        modelCall?.ModelCall!.InputMessages.LastOrDefault(message => message.Role == Roles.User)?.Text;

    // An MCP handshake is a node too, but no user wrote it.
    private static bool IsNodeOfTheApp(StepRecord step) =>
        step.Kind == StepKind.Node && !step.Attributes.ContainsKey(Attr.McpMethod);
}
