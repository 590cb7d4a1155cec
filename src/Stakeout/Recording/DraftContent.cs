using Stakeout.Json;
using Stakeout.Providers;

namespace Stakeout.Recording;

/// <summary>A model call's content as a framework gave it, copied at the call and not yet shaped.</summary>
internal sealed record DraftContent(IReadOnlyList<RecordedMessage> Inputs, IReadOnlyList<RecordedMessage> Outputs)
    : ICallContent
{
    public bool HasSeparateInstructions { get; init; }

    public bool IsOverLimit { get; init; }

    public string? ToolsJson { get; init; }

    public string? OtherInputsJson { get; init; }

    public long Bytes =>
        sizeof(char)
        * (Inputs.Concat(Outputs).Sum(message => message.Chars()) + (ToolsJson?.Length ?? 0) + (OtherInputsJson?.Length ?? 0));

    public ModelCall AddTo(ModelCall call, ContentReader reader, out string? inputsJson)
    {
        using var tools = ToolsJson is null ? null : JsonText.TryParse(ToolsJson);
        inputsJson = OtherInputsJson is null ? null : reader.Json(OtherInputsJson);
        reader.State = IsOverLimit ? ContentState.OverLimit : reader.State;
        return call with
        {
            InputMessages = [.. Inputs.Select(reader.Message)],
            OutputMessages = [.. Outputs.Select(reader.Message)],
            HasSeparateInstructions = HasSeparateInstructions,
            ToolDefinitionsJson = tools is null ? null : reader.Tools(tools.RootElement),
        };
    }

    public void Release() { }
}
