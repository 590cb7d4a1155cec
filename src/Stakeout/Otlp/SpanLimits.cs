using System.Globalization;

namespace Stakeout.Otlp;

/// <summary>OpenTelemetry's standard limits on what one span carries.</summary>
/// <remarks>See https://opentelemetry.io/docs/specs/otel/configuration/sdk-environment-variables/#span-limits.</remarks>
internal sealed record SpanLimits(int ValueChars, int Attributes, int Events, int EventAttributes)
{
    private const int DefaultCount = 128;

    /// <summary>As in OpenTelemetry, a value that is no whole number is ignored.</summary>
    public static SpanLimits From(Func<string, string?> variables)
    {
        var anyValueChars = Read("OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT") ?? int.MaxValue;
        var anyAttributes = Read("OTEL_ATTRIBUTE_COUNT_LIMIT") ?? DefaultCount;
        return new SpanLimits(
            ValueChars: Read("OTEL_SPAN_ATTRIBUTE_VALUE_LENGTH_LIMIT") ?? anyValueChars,
            Attributes: Read("OTEL_SPAN_ATTRIBUTE_COUNT_LIMIT") ?? anyAttributes,
            Events: Read("OTEL_SPAN_EVENT_COUNT_LIMIT") ?? DefaultCount,
            EventAttributes: Read("OTEL_EVENT_ATTRIBUTE_COUNT_LIMIT") ?? anyAttributes
        );

        int? Read(string name) =>
            int.TryParse(variables(name), NumberStyles.None, CultureInfo.InvariantCulture, out var limit) ? limit : null;
    }
}
