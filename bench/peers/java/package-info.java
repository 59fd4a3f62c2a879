@XmlSchema(namespace = Server.NAMESPACE, elementFormDefault = XmlNsForm.QUALIFIED)
package peer;

import javax.xml.bind.annotation.*;
