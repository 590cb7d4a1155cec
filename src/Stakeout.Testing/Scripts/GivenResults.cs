using System.Text.Json;
using Stakeout.Recording;

namespace Stakeout.Testing.Scripts;

/// <summary>The results that a test gives to steps in place of running them.</summary>
internal static class GivenResults
{
    /// <summary>Makes the result the type that the step returns. An anonymous object becomes that by way of JSON.</summary>
    public static StepOverride Convert(StepOverride given, LiveStep step, Type? resultType, Func<string, Exception> fail)
    {
        if (given.Error is not null || resultType is null || resultType == typeof(void))
        {
            return given;
        }

        if (resultType.IsInstanceOfType(given.Result))
        {
            return given;
        }

        try
        {
            var payloads = step.Recorder.Payloads;
            var json = payloads.ToJson(given.Result) ?? "null";
            return new StepOverride(payloads.FromJson(json, resultType));
        }
        catch (Exception e) when (e is JsonException or NotSupportedException)
        {
            throw fail($"The result given for {step.Name} is no {resultType.Name}, and cannot be made one. {e.Message}");
        }
    }
}
