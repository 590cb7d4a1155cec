using Stakeout.Analysis.Runs;

namespace Stakeout.Cli.Output;

/// <summary>One step in full. A section that has nothing is left out.</summary>
internal static class StepView
{
    private const int Indent = 2;

    public static void Write(RunIndex run, StepRecord step)
    {
        var modelCall = step.ModelCall;
        Views.Heading(run.Ref(step).ToString(), step.Status, step.StepId);
        Views.Details([.. StepDetails.Of(run, step)]);
        WriteText("Error", ErrorOf(step));
        WriteJson(InputTitle(step), step.InputsJson);
        WriteJson("Tools", modelCall?.ToolDefinitionsJson);
        WriteMessages("Prompt", modelCall?.InputMessages ?? []);
        WriteMessages("Reply", modelCall?.OutputMessages ?? []);
        WriteJson(step.Kind == StepKind.Tool ? "Result" : "Output", step.OutputsJson);
    }

    private static string ErrorOf(StepRecord step)
    {
        string?[] typeAndMessage = [step.ErrorType, step.Error];
        return step.ErrorStack ?? string.Join(": ", typeAndMessage.OfType<string>());
    }

    private static string InputTitle(StepRecord step) =>
        step switch
        {
            { ModelCall: not null } => "Request",
            { Kind: StepKind.Tool } => "Arguments",
            _ => "Input",
        };

    private static void WriteJson(string title, string? json)
    {
        if (json is not null)
        {
            WriteText(title, Format.Value(json, isIndented: true));
        }
    }

    private static void WriteText(string title, string text)
    {
        if (text.Length > 0)
        {
            WriteTitle(title);
            Terminal.Out.Wrapped(Indent, text);
        }
    }

    private static void WriteMessages(string title, IReadOnlyList<RecordedMessage> messages)
    {
        if (messages.Count == 0)
        {
            return;
        }

        WriteTitle(title);
        foreach (var message in messages)
        {
            Views.Message(message, Indent);
        }
    }

    private static void WriteTitle(string title)
    {
        Terminal.Out.Line();
        Terminal.Out.Line(StyledText.Bold(title));
    }
}
