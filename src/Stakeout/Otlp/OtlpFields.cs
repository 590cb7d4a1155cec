namespace Stakeout.Otlp;

/// <summary>The numbers of the fields that Stakeout writes or reads, by message.</summary>
/// <remarks>From https://github.com/open-telemetry/opentelemetry-proto, which keeps them stable.</remarks>
internal static class OtlpFields
{
    public static class Request
    {
        public const int ResourceSpans = 1;
    }

    public static class ResourceSpans
    {
        public const int Resource = 1;
        public const int ScopeSpans = 2;
        public const int SchemaUrl = 3;
    }

    public static class Resource
    {
        public const int Attributes = 1;
    }

    public static class ScopeSpans
    {
        public const int Scope = 1;
        public const int Spans = 2;
    }

    public static class Scope
    {
        public const int Name = 1;
        public const int Version = 2;
    }

    public static class Span
    {
        public const int TraceId = 1;
        public const int SpanId = 2;
        public const int ParentSpanId = 4;
        public const int Name = 5;
        public const int Kind = 6;
        public const int StartTime = 7;
        public const int EndTime = 8;
        public const int Attributes = 9;
        public const int DroppedAttributes = 10;
        public const int Events = 11;
        public const int DroppedEvents = 12;
        public const int Status = 15;
        public const int Flags = 16;
    }

    public static class Event
    {
        public const int Time = 1;
        public const int Name = 2;
        public const int Attributes = 3;
        public const int DroppedAttributes = 4;
    }

    public static class Status
    {
        public const int Message = 2;
        public const int Code = 3;
    }

    public static class KeyValue
    {
        public const int Key = 1;
        public const int Value = 2;
    }

    public static class AnyValue
    {
        public const int String = 1;
        public const int Bool = 2;
        public const int Int = 3;
        public const int Double = 4;
        public const int Array = 5;
        public const int KeyValueList = 6;
        public const int Bytes = 7;
    }

    public static class ArrayValue
    {
        public const int Values = 1;
    }

    public static class KeyValueList
    {
        public const int Values = 1;
    }

    public static class LogRecord
    {
        public const int Time = 1;
        public const int Body = 5;
        public const int Attributes = 6;
        public const int TraceId = 9;
        public const int SpanId = 10;
        public const int ObservedTime = 11;
        public const int EventName = 12;
    }

    public static class Response
    {
        public const int PartialSuccess = 1;
    }

    public static class PartialSuccess
    {
        public const int Rejected = 1;
        public const int ErrorMessage = 2;
    }

    /// <summary>google.rpc.Status, the body of a refusal over HTTP.</summary>
    public static class RpcStatus
    {
        public const int Code = 1;
        public const int Message = 2;
    }
}
