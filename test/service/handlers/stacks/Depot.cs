using System;
using System.Web.Services;
using System.Web.Services.Description;
using System.Web.Services.Protocols;
using System.Xml;
using System.Xml.Serialization;

public class Route : SoapHeader { public string Via; }

public class Parcel {
  [XmlAttribute] public Guid Id;
  public DateTime? Due;
  [XmlElement("Kilos", typeof(decimal)), XmlElement("Pallets", typeof(int))] public object Size;
  public XmlElement Extra;
}

/// <summary>An ASMX service. Running it writes its WSDL.</summary>
[WebService(Namespace = "urn:depot")]
public class Depot : WebService {
  public Route route;

  [WebMethod, SoapHeader("route", Direction = SoapHeaderDirection.InOut)]
  public Parcel Store(Parcel parcel) { return null; }

  [WebMethod]
  public void Ping() {}

  static void Main(string[] args) {
    var reflector = new ServiceDescriptionReflector();
    reflector.Reflect(typeof(Depot), "http://old.example/Depot.asmx");
    reflector.ServiceDescriptions[0].Write(args[0]);
  }
}
