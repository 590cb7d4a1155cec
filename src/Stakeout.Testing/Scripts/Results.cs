using Stakeout.Recording;

namespace Stakeout.Testing.Scripts;

internal static class Results
{
    /// <summary>A result that a test gave, as the type that the step returns. An anonymous object becomes that type by way of JSON.</summary>
    public static StepOverride As(StepOverride given, LiveStep step, Type? resultType, Func<string, Exception> fail)
    {
        try
        {
            return
                given.Error is not null
                || resultType is null
                || resultType == typeof(void)
                || resultType.IsInstanceOfType(given.Result)
                ? given
                : new(step.Recorder.Payloads.FromJson(step.Recorder.Payloads.ToJson(given.Result) ?? "null", resultType));
        }
        catch (Exception e) when (e is System.Text.Json.JsonException or NotSupportedException)
        {
            throw fail($"The result given for {step.Name} is no {resultType!.Name}, and cannot be made one. {e.Message}");
        }
    }
}
