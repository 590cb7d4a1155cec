using System.Globalization;
using System.Text;
using Stakeout.Analysis.Files;
using Stakeout.Collector.Spans;
using Stakeout.Json;
using Stakeout.Otlp;

namespace Stakeout.Collector.Receiving;

/// <summary>Reads what OTLP's spans and logs have in common in protobuf: their grouping, ids and typed values.</summary>
internal static class ProtobufValues
{
    private const int MaxDepth = 100;

    /// <summary>Checks how the request is grouped, and takes no memory for it.</summary>
    public static WorkEstimate Measure(ReadOnlyMemory<byte> request)
    {
        var estimate = new WorkEstimate(request, isProtobuf: true);
        foreach (var group in new ProtobufMessage(request).All(OtlpFields.Request.ResourceSpans))
        {
            foreach (var scope in group.Message.All(OtlpFields.ResourceSpans.ScopeSpans))
            {
                foreach (var item in scope.Message.All(OtlpFields.ScopeSpans.Spans))
                {
                    estimate.AddItem(item.Bytes);
                }
            }
        }

        return estimate;
    }

    /// <summary>The spans or log records of a request. Both signals number the fields that group them alike.</summary>
    public static IEnumerable<(SpanSource Source, ReadOnlyMemory<byte> Item)> ReadItems(ReadOnlyMemory<byte> request)
    {
        foreach (var group in new ProtobufMessage(request).All(OtlpFields.Request.ResourceSpans))
        {
            var resource = group.Message.Get(OtlpFields.ResourceSpans.Resource).Message;
            var app = ReadAttributes(resource.All(OtlpFields.Resource.Attributes));
            foreach (var scope in group.Message.All(OtlpFields.ResourceSpans.ScopeSpans))
            {
                var name = scope.Message.Get(OtlpFields.ScopeSpans.Scope).Message.Get(OtlpFields.Scope.Name).AsName();
                var source = new SpanSource(app, name);
                foreach (var item in scope.Message.All(OtlpFields.ScopeSpans.Spans))
                {
                    yield return (source, item.Bytes);
                }
            }
        }
    }

    /// <summary>An id of another length counts as none.</summary>
    public static string? Hex(ProtobufMessage.Field id, int bytes) =>
        id.Bytes.Length == bytes ? Convert.ToHexStringLower(id.Bytes.Span) : null;

    public static Attributes ReadAttributes(ProtobufMessage.Fields pairs)
    {
        Attributes attributes = [];
        foreach (var pair in pairs)
        {
            if (AsText(pair.Message.Get(OtlpFields.KeyValue.Value).Message) is { } value)
            {
                attributes[pair.Message.Get(OtlpFields.KeyValue.Key).AsString()] = value;
            }
        }

        return attributes;
    }

    /// <summary>A text as it is, any other value as JSON, and null for none.</summary>
    public static string? AsText(ProtobufMessage value)
    {
        if (value.Get(OtlpFields.AnyValue.String) is { IsPresent: true } text)
        {
            return text.AsString();
        }

        var json = new StringBuilder();
        AppendJson(json, value, depth: 1);
        return json.Equals("null") ? null : JsonText.Unquote(json.ToString());
    }

    private static void AppendJson(StringBuilder json, ProtobufMessage value, int depth)
    {
        if (depth > MaxDepth)
        {
            throw new InputException($"A value is nested more than {MaxDepth} deep, which is the limit.");
        }

        if (value.Get(OtlpFields.AnyValue.Array) is { IsPresent: true } list)
        {
            AppendList(json, list.Message, depth);
        }
        else if (value.Get(OtlpFields.AnyValue.KeyValueList) is { IsPresent: true } map)
        {
            AppendMap(json, map.Message, depth);
        }
        else
        {
            json.Append(ScalarAsJson(value));
        }
    }

    private static void AppendList(StringBuilder json, ProtobufMessage list, int depth)
    {
        var separator = "";
        json.Append('[');
        foreach (var item in list.All(OtlpFields.ArrayValue.Values))
        {
            json.Append(separator);
            AppendJson(json, item.Message, depth + 1);
            separator = ",";
        }

        json.Append(']');
    }

    private static void AppendMap(StringBuilder json, ProtobufMessage map, int depth)
    {
        var separator = "";
        json.Append('{');
        foreach (var pair in map.All(OtlpFields.KeyValueList.Values))
        {
            var key = pair.Message.Get(OtlpFields.KeyValue.Key).AsString();
            json.Append(separator).Append(JsonText.Quote(key)).Append(':');
            AppendJson(json, pair.Message.Get(OtlpFields.KeyValue.Value).Message, depth + 1);
            separator = ",";
        }

        json.Append('}');
    }

    private static string ScalarAsJson(ProtobufMessage value)
    {
        if (value.Get(OtlpFields.AnyValue.String) is { IsPresent: true } text)
        {
            return JsonText.Quote(text.AsString());
        }

        if (value.Get(OtlpFields.AnyValue.Int) is { IsPresent: true } whole)
        {
            return ((long)whole.Bits).ToString(CultureInfo.InvariantCulture);
        }

        if (value.Get(OtlpFields.AnyValue.Double) is { IsPresent: true } bits)
        {
            var real = BitConverter.UInt64BitsToDouble(bits.Bits);
            return double.IsFinite(real) ? real.ToString(CultureInfo.InvariantCulture) : "null";
        }

        if (value.Get(OtlpFields.AnyValue.Bool) is { IsPresent: true } flag)
        {
            return flag.Bits == 0 ? "false" : "true";
        }

        if (value.Get(OtlpFields.AnyValue.Bytes) is { IsPresent: true } binary)
        {
            return JsonText.Quote(Convert.ToBase64String(binary.Bytes.Span));
        }

        return "null";
    }
}
